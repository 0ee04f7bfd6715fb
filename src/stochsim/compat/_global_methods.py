"""The methods of NumPy's global RandomState, with NumPy's values whatever is patched.

Some of NumPy's methods draw only by calling others on ``self``. On the global instance, they would
find stochsim's kernels under ``patch(same_values=False)``. So they run on a proxy, whose methods
are the functions made here.
"""

from __future__ import annotations

from types import MethodType

from numpy.random import PCG64, mtrand

from stochsim._core.shortcuts.forwarding import Redirect
from stochsim._core.shortcuts.shortcut import Shortcut
from stochsim._fast_paths import LEGACY

_Proxy = type("RandomState", (LEGACY.cls,), {"__slots__": ()})
_PROXY = _Proxy(PCG64(0))  # never drawn from


def global_method(name: str) -> MethodType:
    """The method `name` of the global instance, with its fast path if it has one."""
    method = LEGACY.originals[name]
    if name in LEGACY.composites:
        method = Shortcut(method, Redirect(MethodType(method, _PROXY)))
    if name in LEGACY.shortcuts:
        method = Shortcut(method, LEGACY.shortcuts[name].attempt)
    return MethodType(method, mtrand._rand)


for _name in LEGACY.originals:
    setattr(_Proxy, _name, staticmethod(global_method(_name)))
