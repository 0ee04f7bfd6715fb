"""Opening pickles: their version numbers, and what is damaged on the way."""

import functools
import pickle
import types
from typing import Any


def check_format(instance: object, state: dict[str, Any], newest: int) -> None:
    if state["format"] > newest:
        raise pickle.UnpicklingError(
            f"this release of stochsim reads {type(instance).__name__} pickles up to"
            f" format {newest}, got format {state['format']}"
        )


def mend_normals(value: Any) -> bool:
    """Undo, in place, what copying or unpickling does to SciPy's ``Normal(mu=, sigma=)``.

    It comes back as a `StandardNormal`, which keeps the parameters and ignores them. It may be
    part of another of SciPy's laws, or the owner of a method. It gives whether there was one.
    """
    kind = type(value)
    if kind in (list, tuple):
        return sum(map(mend_normals, value)) > 0
    if kind is types.MethodType:
        return mend_normals(value.__self__)
    if kind is functools.partial:
        return mend_normals([value.func, *value.args, *value.keywords.values()])
    if not (kind.__module__.startswith("scipy.stats") and hasattr(kind, "icdf")):
        return False
    if kind.__name__ == "StandardNormal" and "mu" in getattr(value, "_parameters", ()):
        value.__class__ = kind.__base__
    elif not mend_normals([*vars(value).values()]):
        return False
    if hasattr(value, "reset_cache"):  # which holds the wrong class's methods
        value.reset_cache()
    return True
