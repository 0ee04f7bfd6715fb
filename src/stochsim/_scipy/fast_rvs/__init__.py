"""Fast paths for the `rvs` of SciPy's common distributions, with SciPy's own values.

Nearly all of the 30 microseconds of a call go to SciPy's wrapper, which parses, broadcasts and
checks the arguments. A fast path does that in C, and then calls the distribution's own `_rvs`. The
draws therefore come from the generator's methods, whichever of them are patched in.

SciPy itself handles any call that is invalid or unusual, any user's subclass, and any class or
instance with a replaced method. Nothing is stored in a distribution.

A call cannot be declined once it has begun to draw. An error from then on, such as a MemoryError,
is the same as in SciPy, but its traceback has the fast path's frames in place of the wrapper's.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from typing import Any

from stochsim._core.rvs.attempts import Family, FrozenAttempt, UnfrozenAttempt
from stochsim._core.shortcuts.shortcut import Shortcut
from stochsim._scipy.fast_rvs._families import FAMILIES, TABULATED
from stochsim._scipy.fast_rvs._proof import proved_family
from stochsim._scipy.fast_rvs._wrapper import Wrapper, is_scipys

__all__ = ["replacements", "status"]


class _FastPaths:
    """The attempts, and each class's fast path or the proof that it still awaits."""

    def __init__(self) -> None:
        self.wrapper = wrapper = Wrapper()
        self.stats = import_module("scipy.stats")
        self.classes = {
            name: wrapper.tabulated if name == TABULATED else type(getattr(self.stats, name, None))
            for name in FAMILIES
        }
        self.families: dict[type, Family | Callable[[], None]] = {
            kind: partial(self.prove, name) for name, kind in self.classes.items()
        }
        self.attempts = {
            wrapper.generic: UnfrozenAttempt(self.families, is_discrete=False),
            wrapper.discrete: UnfrozenAttempt(self.families, is_discrete=True),
            wrapper.frozen[0]: FrozenAttempt(self.families, wrapper.frozen),
        }

    def prove(self, name: str) -> None:
        # Without an entry, the proof's own calls and those of other threads are left to SciPy.
        self.families.pop(self.classes[name], None)
        if family := proved_family(self.example(name), FAMILIES[name], self.wrapper):
            self.families[self.classes[name]] = family

    def example(self, name: str) -> Any:
        if name == TABULATED:
            return self.stats.rv_discrete(values=([-1, 2, 7], [0.3, 0.2, 0.5]))
        return getattr(self.stats, name, None)

    def is_on(self, name: str) -> bool:
        if callable(self.families.get(self.classes[name])):
            self.prove(name)
        return self.classes[name] in self.families


@cache
def _shared() -> _FastPaths:
    return _FastPaths()


def _fast_paths() -> _FastPaths | None:
    """None if this SciPy is laid out in another way, or another library has replaced an `rvs`."""
    try:
        return _shared() if all(map(is_scipys, Wrapper().originals.values())) else None
    except (ImportError, AttributeError):
        return None


def replacements() -> list[tuple[type, str, Shortcut]]:
    """The class, the name and the Shortcut of each method to replace. This imports scipy.stats.

    The list is empty if SciPy's `rvs` methods are not as expected.
    """
    paths = _fast_paths()
    if paths is None:
        return []
    originals = paths.wrapper.originals
    return [(kind, "rvs", Shortcut(originals[kind], each)) for kind, each in paths.attempts.items()]


def status() -> dict[str, str]:
    """Rows for `show_config`. This imports scipy.stats, and proves every fast path."""
    paths = _fast_paths()
    if paths is None:
        return {"SciPy rvs": "no fast paths (SciPy's own rvs methods were not found)"}
    off = [name for name in FAMILIES if not paths.is_on(name)]
    text = f"fast paths for {len(FAMILIES) - len(off)} distributions"
    return {"SciPy rvs": text + (f" (off, as they differ: {', '.join(off)})" if off else "")}
