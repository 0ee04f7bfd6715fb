from collections.abc import Callable, Hashable
from typing import Any, Self, final

@final
class Tally:
    next_example: int
    @property
    def label(self) -> Any: ...
    @property
    def line(self) -> tuple[str, int]: ...
    @property
    def user_line(self) -> tuple[str, int] | None: ...
    @property
    def threaded(self) -> bool: ...
    @property
    def calls(self) -> int: ...
    @property
    def nanoseconds(self) -> int: ...
    @property
    def smallest(self) -> int: ...
    @property
    def largest(self) -> int: ...

@final
class Recorder:
    threaded: bool
    stopped: bool
    def __init__(
        self,
        is_library: Callable[[str], bool],
        keep_example: Callable[[Tally, tuple[Any, ...], dict[str, Any], Any, float], object],
    ) -> None: ...
    @property
    def tallies(self) -> dict[object, Tally]: ...
    @property
    def overhead(self) -> int: ...
    @property
    def spent(self) -> int: ...

@final
class Probe:
    def __new__(
        cls,
        original: Callable[..., Any],
        recorder: Recorder,
        label: Hashable,
        array_type: type | None,
    ) -> Self: ...
    def __call__(self, *args: Any, **kwargs: Any) -> Any: ...

@final
class Bracket:
    def __new__(
        cls,
        original: Callable[..., Any],
        clock: Callable[[], int],
        after: Callable[[Any, int], object],
    ) -> Self: ...
    def __call__(self, *args: Any, **kwargs: Any) -> Any: ...
