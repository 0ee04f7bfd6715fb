"""Passing the mode on to the workers that `multiprocessing` starts afresh.

Forked workers inherit it, and results must not depend on the start method. The others begin by
unpickling a dict of settings, in which they ignore unknown keys. One more entry makes the switch
as it is unpickled, before the worker imports the main module.
"""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable
from typing import Any

from stochsim._patch._mode import Mode
from stochsim._patch._replacement import Replacement

_replacement: Replacement | None = None
_switch_in_worker: _CallOnLoad | None = None


class _CallOnLoad:
    def __init__(self, function: Callable[..., object], *arguments: object) -> None:
        self._call = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._call


def _wrap(spawn: Any) -> Replacement:
    original = spawn.get_preparation_data

    @functools.wraps(original)
    def get_preparation_data(*args: Any, **kwargs: Any) -> Any:
        settings = original(*args, **kwargs)
        if _switch_in_worker:
            # Without our `sys.path`, the worker might not find stochsim.
            set_path = _CallOnLoad(spawn.prepare, {"sys_path": settings["sys_path"]})
            settings["stochsim"] = set_path, _switch_in_worker
        return settings

    return Replacement(spawn, "get_preparation_data", original, get_preparation_data)


def install(switch: Callable[[Mode], object], mode: Mode) -> None:
    """Make new workers call ``switch(mode)``. `multiprocessing.spawn` must have been imported."""
    global _replacement, _switch_in_worker
    _switch_in_worker = _CallOnLoad(switch, mode)
    _replacement = _replacement or _wrap(sys.modules["multiprocessing.spawn"])
    _replacement.install()


def restore() -> None:
    global _replacement, _switch_in_worker
    if _replacement:
        _replacement.restore()
    _replacement = _switch_in_worker = None
