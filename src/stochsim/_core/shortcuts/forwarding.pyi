from collections.abc import Callable
from typing import Any, Self, final

from stochsim._core.shortcuts.shortcut import Attempt

@final
class Switch(Attempt):
    def __new__(cls, only: type | None = None) -> Self: ...
    def set(
        self, function: Callable[..., Any] | None, refusals: tuple[type[Exception], ...] = ()
    ) -> None: ...

@final
class Redirect(Attempt):
    def __new__(cls, method: Callable[..., Any]) -> Self: ...
