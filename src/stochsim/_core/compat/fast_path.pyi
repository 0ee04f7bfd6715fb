from collections.abc import Callable
from typing import Self, final

from typing_extensions import disjoint_base

from stochsim._core.compat.view import Layout
from stochsim._core.shortcuts.shortcut import Attempt

REQUIRED: object

@final
class Proof:
    subject: object
    def __new__(cls, check: Callable[[Proof], bool]) -> Self: ...
    def passes(self) -> bool: ...

@disjoint_base
class FastPath(Attempt):
    proof: Proof
    composite: bool
    def __init__(
        self,
        layout: Layout,
        signature: dict[str, object],
        *,
        n_keyword_only: int = 0,
        takes_dimensions: bool = False,
    ) -> None: ...
    @property
    def signature(self) -> dict[str, object] | None: ...
