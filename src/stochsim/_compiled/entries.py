"""The table of ``stochsim.h``, as ctypes sees it."""

import ctypes
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stochsim._core.methods.capi import API

REAL, WHOLE, POINTER = ctypes.c_double, ctypes.c_int64, ctypes.c_void_p
# Of an array that holds a `stochsim_alias_t`. No array of numbers can be taken for one.
HANDLE = np.dtype([("entries", np.uint64), ("mask", np.uint64)])

# In the header's order: each one's result, and its parameters.
_SIGNATURES: dict[str, tuple[Any, dict[str, Any]]] = {
    "random": (REAL, {}),
    "uniform": (REAL, {"low": REAL, "high": REAL}),
    "standard_normal": (REAL, {}),
    "normal": (REAL, {"loc": REAL, "scale": REAL}),
    "standard_exponential": (REAL, {}),
    "exponential": (REAL, {"scale": REAL}),
    "gamma": (REAL, {"shape": REAL, "scale": REAL}),
    "beta": (REAL, {"a": REAL, "b": REAL}),
    "chisquare": (REAL, {"df": REAL}),
    "standard_t": (REAL, {"df": REAL}),
    "lognormal": (REAL, {"mean": REAL, "sigma": REAL}),
    "integers": (WHOLE, {"low": WHOLE, "high": WHOLE}),
    "poisson": (WHOLE, {"lam": REAL}),
    "binomial": (WHOLE, {"n": WHOLE, "p": REAL}),
    "negative_binomial": (WHOLE, {"n": REAL, "p": REAL}),
    "geometric": (WHOLE, {"p": REAL}),
    "alias": (WHOLE, {"table": POINTER}),
}


class _Table(ctypes.Structure):
    _fields_ = (("version", ctypes.c_int), ("functions", POINTER * (2 + 2 * len(_SIGNATURES))))


class Entry(NamedTuple):
    result: Any
    parameters: dict[str, Any]
    addresses: list[int]

    def functions(self, prototype: Any) -> tuple[Any, Any]:
        """The single draw and the fill. ctypes raises their errors if they are PYFUNCTYPE."""
        inputs = (POINTER, *self.parameters.values())
        one = prototype(self.result, *inputs)
        fill = prototype(ctypes.c_int, *inputs, ctypes.c_ssize_t, POINTER)
        return one(self.addresses[0]), fill(self.addresses[1])


_open = ctypes.PYFUNCTYPE(POINTER, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
_table = _Table.from_address(_open(API, b"stochsim._core.methods.capi.API"))

VERSION: int = _table.version
bitgen_of, _alias_of = map(ctypes.PYFUNCTYPE(POINTER, ctypes.py_object), _table.functions[:2])
ENTRIES = {
    name: Entry(*signature, _table.functions[2 * k : 2 * k + 2])
    for k, (name, signature) in enumerate(_SIGNATURES.items(), 1)
}


def handle_of(table: object) -> NDArray[Any]:
    memory: Any = (ctypes.c_char * HANDLE.itemsize).from_address(_alias_of(table))
    memory.owner = table  # which the array then keeps alive
    return np.frombuffer(memoryview(memory).toreadonly(), HANDLE)
