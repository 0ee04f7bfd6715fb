from typing import Any

SIGNATURES: tuple[str, ...]

class Coefficient:
    @property
    def shape(self) -> tuple[int, ...]: ...
    @property
    def needs_gil(self) -> bool: ...
    def __init__(self, source: Any, state: tuple[int, ...], shape: tuple[int, ...]) -> None: ...
