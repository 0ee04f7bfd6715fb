from collections.abc import Callable
from typing import Any, TypeAlias, final

from stochsim._core.shortcuts.shortcut import Attempt

@final
class Family:
    def __init__(self, dist: Any, row: Any, wrapper: Any) -> None: ...

_Families: TypeAlias = dict[type, Family | Callable[[], None]]

@final
class UnfrozenAttempt(Attempt):
    def __init__(self, families: _Families, is_discrete: bool) -> None: ...

@final
class FrozenAttempt(Attempt):
    def __init__(self, families: _Families, frozen_classes: tuple[type, ...]) -> None: ...
