"""The patch of NumPy's two classes, and of the functions of `numpy.random`.

Each sampling method has one `Shortcut` for the life of the process, and a mode only changes what
that tries first. So a reference that a program has taken follows the mode, and is plain NumPy
after `unpatch`.
"""

from __future__ import annotations

import copyreg
from types import MethodType
from typing import Any

import numpy.random
from numpy.random import mtrand

from stochsim._core.shortcuts.forwarding import Switch
from stochsim._core.shortcuts.shortcut import Shortcut
from stochsim._fast_paths import GENERATOR, LEGACY
from stochsim._patch._mode import Mode
from stochsim._patch._replacement import Replacement

_SWITCHES = {
    (target, name): Switch(only=target.cls if name in target.composites else None)
    for target in (GENERATOR, LEGACY)
    for name in target.originals
    if name not in ("get_state", "seed", "set_state", "spawn")
}
_METHODS = [
    Replacement(target.cls, name, target.originals[name], Shortcut(target.originals[name], switch))
    for (target, name), switch in _SWITCHES.items()
]
# These are never freed: numba holds the functions that it can compile by weak references.
_FUNCTIONS = {
    method.name: MethodType(method.ours, mtrand._rand)
    for method in _METHODS
    if method.owner is LEGACY.cls
}
_function_replacements: dict[tuple[Any, str], Replacement] = {}


def apply(mode: Mode | None) -> None:
    _set_switches(mode)
    _find_functions()
    for replacement in *_METHODS, *_function_replacements.values():
        if mode is None:
            replacement.restore()
        else:
            replacement.install()
    _keep_originals_picklable(mode is not None)


def _set_switches(mode: Mode | None) -> None:
    if mode == "new values":
        from stochsim._patch._new_values import REFUSALS, generator_method, legacy_method

    for (target, name), switch in _SWITCHES.items():
        if mode == "new values":
            switch.set((legacy_method if target is LEGACY else generator_method)(name), REFUSALS)
        elif mode == "same values" and name in target.shortcuts:
            switch.set(target.shortcuts[name].attempt)
        else:
            switch.set(None)


def _find_functions() -> None:
    """Note NumPy's own functions. This is repeated, since a mock may have hidden one before."""
    for module in numpy.random, mtrand:
        for name, ours in _FUNCTIONS.items():
            found = vars(module).get(name)
            if (
                type(found) is MethodType
                and found.__func__ is LEGACY.originals[name]
                and found.__self__ is ours.__self__
            ):
                _function_replacements[module, name] = Replacement(module, name, found, ours)


_PLACES = {id(method.original): (method.owner, method.name) for method in _METHODS}
_FUNCTION_TYPE = type(LEGACY.originals["normal"])


def _reduce_function(function: Any) -> Any:
    place = _PLACES.get(id(function))
    return (getattr, place) if place else function.__reduce__()


def _keep_originals_picklable(is_patched: bool) -> None:
    """pickle refuses a function that is no longer found under its name.

    cloudpickle would meet that in any bound method that was taken before the patch.
    """
    reducers: dict[type, Any] = copyreg.dispatch_table
    if is_patched:
        reducers.setdefault(_FUNCTION_TYPE, _reduce_function)
    elif reducers.get(_FUNCTION_TYPE) is _reduce_function:
        del reducers[_FUNCTION_TYPE]
