"""Which mode is in force, and the changes from one to another."""

from __future__ import annotations

from contextlib import AbstractContextManager
from typing import Literal, TypeAlias

Mode: TypeAlias = Literal["same values", "new values"]

_mode: Mode | None = None


def current_mode() -> Mode | None:
    """The mode in force, or None if nothing is patched."""
    return _mode


def _switch(mode: Mode | None) -> Mode | None:
    global _mode
    previous, _mode = _mode, mode
    return previous


class _Restorer(AbstractContextManager[None]):
    def __init__(self, previous: Mode | None) -> None:
        self._previous = previous

    def __exit__(self, *exception: object) -> None:
        _switch(self._previous)


def patch(*, same_values: bool = True) -> AbstractContextManager[None]:
    """Make `numpy.random` and `scipy.stats` draw through stochsim."""
    return _Restorer(_switch("same values" if same_values else "new values"))


def unpatch() -> None:
    """Undo `patch`."""
    _switch(None)
