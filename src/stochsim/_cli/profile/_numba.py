"""Find the functions that numba has compiled and that draw from numba's own generators."""

from __future__ import annotations

import dis
import gc
import random
import sys
from collections.abc import Iterator
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from stochsim._cli.profile._files import shown
from stochsim._cli.profile._probes import draws_of

# The classes behind `jit`, and behind `vectorize` and `guvectorize`.
_DISPATCHERS = {
    "numba.core.dispatcher": "Dispatcher",
    "numba.np.ufunc.ufuncbuilder": "UFuncDispatcher",
}


def drawing_functions() -> list[str]:
    """Their names and places. A program that has not imported numba has none."""
    kinds = tuple(
        getattr(sys.modules[module], name)
        for module, name in _DISPATCHERS.items()
        if hasattr(sys.modules.get(module), name)
    )
    if not kinds:
        return []
    # `isinstance` would wake lazy proxies, by asking for their `__class__`.
    waiting = [
        each
        for each in gc.get_objects()
        if issubclass(type(each), kinds) and getattr(each, "overloads", None)
    ]
    seen, found = set(), set()
    while waiting:
        function = waiting.pop().py_func
        if function in seen or (function.__module__ or "").startswith(("numba.", "stochsim.")):
            continue
        seen.add(function)
        names = function.__globals__ | _closure(function)
        for value, attribute in _references(function.__code__, names):
            if issubclass(type(value), kinds):
                waiting.append(value)  # it was not compiled, if its caller came from the cache
            elif _is_draw(value, attribute):
                line = shown(function.__code__.co_filename, function.__code__.co_firstlineno)
                found.add(f"{function.__qualname__} ({line})")
    return sorted(found)


def _closure(function: Any) -> dict[str, Any]:
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    return {name: cell.cell_contents for name, cell in cells}


def _references(code: CodeType, names: dict[str, Any]) -> Iterator[tuple[Any, str | None]]:
    """(value, None) for each global or module's attribute; (None, name) for a variable's."""
    value = None
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_DEREF"):
            value = names.get(instruction.argval)
            yield value, None
        elif instruction.opname not in ("LOAD_ATTR", "LOAD_METHOD"):
            value = value if instruction.opname == "EXTENDED_ARG" else None
        elif isinstance(value, ModuleType):
            value = vars(value).get(instruction.argval)
            yield value, None
        else:
            value = None
            yield None, instruction.argval
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _references(constant, names)


def _is_draw(value: Any, attribute: str | None) -> bool:
    if attribute:  # no other type that numba knows has methods of these names
        return attribute in draws_of(np.random.Generator)
    owner = getattr(value, "__self__", None)
    return isinstance(owner, np.random.RandomState | random.Random) and value.__name__ != "seed"
