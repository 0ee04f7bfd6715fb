"""The functions of `stochsim.capi` as plain Python, with checks that C cannot make."""

import ctypes
import numbers
import reprlib
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from stochsim._compiled.entries import ENTRIES, HANDLE, POINTER, WHOLE, bitgen_of

try:
    from stochsim._compiled.jitted import teach_numba
except ImportError:  # numba is absent, or does not know this NumPy
    teach_numba = None  # type: ignore[assignment]

Function: TypeAlias = Callable[..., Any]


def _argument(name: str, kind: Any, value: Any) -> Any:
    if kind is POINTER:
        if not (isinstance(value, np.ndarray) and value.dtype == HANDLE and value.size == 1):
            raise TypeError(f"{name} must be a result of alias_of, got {reprlib.repr(value)}")
        return value.ctypes.data
    if kind is WHOLE:
        if not isinstance(value, numbers.Integral):
            raise TypeError(f"{name} must be an integer, got {reprlib.repr(value)}")
        if not -(2**63) <= int(value) < 2**63:
            raise ValueError(f"{name} must be within int64, got {value}")
        return int(value)
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, got {reprlib.repr(value)}")
    return float(value)


def pair(name: str) -> tuple[Function, Function]:
    entry = ENTRIES[name]
    one_in_c, fill_in_c = entry.functions(ctypes.PYFUNCTYPE)
    dtype, kinds = np.dtype(entry.result), entry.parameters

    def read(rng: Any, values: tuple[Any, ...]) -> list[Any]:
        if len(values) != len(kinds):
            raise TypeError(f"the parameters must be {[*kinds]}, got {len(values)} of them")
        return [bitgen_of(rng), *map(_argument, kinds, kinds.values(), values)]

    def one(rng: Any, *arguments: Any) -> Any:
        return one_in_c(*read(rng, arguments))

    def fill(rng: Any, *arguments: Any) -> None:
        out = arguments[-1] if arguments else None
        if not (isinstance(out, np.ndarray) and out.dtype == dtype and out.flags.carray):
            raise TypeError(
                f"out must be a writable C-contiguous array of {dtype}, got {reprlib.repr(out)}"
            )
        fill_in_c(*read(rng, arguments[:-1]), out.size, out.ctypes.data)

    listed = ", ".join(["rng", *kinds])
    one.__doc__ = f"``{name}({listed})``: one variate."
    fill.__doc__ = f"``{name}_fill({listed}, out)``: fill an array of {dtype}."
    for function, title in ((one, name), (fill, f"{name}_fill")):
        function.__module__ = "stochsim.capi"
        function.__name__ = function.__qualname__ = title
    if teach_numba is not None:
        teach_numba(name, one, fill)
    return one, fill
