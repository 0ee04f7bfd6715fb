from collections.abc import Callable
from typing import Any, TypeAlias, final

from stochsim._core.compat.shortcut import Attempt

@final
class Family:
    def __init__(self, dist: Any, row: Any, wrapper: Any) -> None: ...

_Families: TypeAlias = dict[type, Family | Callable[[], None]]

class RvsAttempt(Attempt):
    def __init__(self, wrapper: Any, families: _Families) -> None: ...

@final
class UnfrozenAttempt(RvsAttempt):
    def __init__(self, wrapper: Any, families: _Families, is_discrete: bool) -> None: ...

@final
class FrozenAttempt(RvsAttempt):
    def __init__(self, wrapper: Any, families: _Families) -> None: ...
