from typing import Any, Self, final

SIGNATURES: tuple[str, ...]

@final
class Coefficient:
    @property
    def shape(self) -> tuple[int, ...]: ...
    @property
    def needs_gil(self) -> bool: ...
    def __new__(
        cls, source: Any, state: tuple[int, ...], shape: tuple[int, ...], epsilon: float
    ) -> Self: ...
    def count_written(self, x: Any, t: float) -> int: ...
