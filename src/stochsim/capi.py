"""The C API as ctypes functions, which numba can call.

Each distribution X of ``stochsim.h`` is here as ``X(bitgen, *parameters)`` and
``X_fill(bitgen, *parameters, count, out)``, where `bitgen` and `out` are addresses.
"""

import ctypes
from typing import Any

from stochsim._core.methods.capi import API as _API

_POINTER, _REAL, _WHOLE = ctypes.c_void_p, ctypes.c_double, ctypes.c_int64


class _Table(ctypes.Structure):
    _fields_ = (("version", ctypes.c_int), ("functions", _POINTER * 36))


_open = ctypes.PYFUNCTYPE(_POINTER, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
_table = _Table.from_address(_open(_API, b"stochsim._core.methods.capi.API"))
# The functions are taken in the header's order.
_addresses = iter(_table.functions)
_bitgen_of = ctypes.PYFUNCTYPE(_POINTER, ctypes.py_object)(next(_addresses))
_alias_of = ctypes.PYFUNCTYPE(_POINTER, ctypes.py_object)(next(_addresses))


def _next_pair(result: Any, *parameters: Any) -> tuple[Any, Any]:
    one = ctypes.CFUNCTYPE(result, _POINTER, *parameters)
    fill = ctypes.CFUNCTYPE(ctypes.c_int, _POINTER, *parameters, ctypes.c_ssize_t, _POINTER)
    return one(next(_addresses)), fill(next(_addresses))


API_VERSION: int = _table.version
random, random_fill = _next_pair(_REAL)
uniform, uniform_fill = _next_pair(_REAL, _REAL, _REAL)
standard_normal, standard_normal_fill = _next_pair(_REAL)
normal, normal_fill = _next_pair(_REAL, _REAL, _REAL)
standard_exponential, standard_exponential_fill = _next_pair(_REAL)
exponential, exponential_fill = _next_pair(_REAL, _REAL)
gamma, gamma_fill = _next_pair(_REAL, _REAL, _REAL)
beta, beta_fill = _next_pair(_REAL, _REAL, _REAL)
chisquare, chisquare_fill = _next_pair(_REAL, _REAL)
standard_t, standard_t_fill = _next_pair(_REAL, _REAL)
lognormal, lognormal_fill = _next_pair(_REAL, _REAL, _REAL)
integers, integers_fill = _next_pair(_WHOLE, _WHOLE, _WHOLE)
poisson, poisson_fill = _next_pair(_WHOLE, _REAL)
binomial, binomial_fill = _next_pair(_WHOLE, _WHOLE, _REAL)
negative_binomial, negative_binomial_fill = _next_pair(_WHOLE, _REAL, _REAL)
geometric, geometric_fill = _next_pair(_WHOLE, _REAL)
alias, alias_fill = _next_pair(_WHOLE, _POINTER)


def bitgen_of(rng: object) -> int:
    """The address for `bitgen`, of a Generator, a RandomState or a BitGenerator.

    It is valid while that object lives.

    Examples
    --------
    >>> rng = stochsim.default_rng(1)
    >>> x = stochsim.capi.gamma(stochsim.capi.bitgen_of(rng), 2.5, 1.0)
    >>> x == stochsim.default_rng(1).gamma(2.5)
    True
    """
    return int(_bitgen_of(rng))


def alias_of(table: object) -> int:
    """The address of an `AliasTable`, for `alias`. It is valid while the table lives.

    Parameters
    ----------
    table : AliasTable

    Examples
    --------
    >>> from stochsim import capi
    >>> rng, table = stochsim.default_rng(1), stochsim.AliasTable([0, 0, 1])
    >>> capi.alias(capi.bitgen_of(rng), capi.alias_of(table))
    2
    """
    return int(_alias_of(table))
