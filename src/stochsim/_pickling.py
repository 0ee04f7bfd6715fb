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


def _is_scipy_law(value: Any) -> bool:
    return type(value).__module__.startswith("scipy.stats") and hasattr(value, "icdf")


def _parts(value: Any) -> list[Any]:
    if type(value) in (list, tuple):
        return list(value)
    if type(value) is types.MethodType:
        return [value.__self__]
    if type(value) is functools.partial:
        return [value.func, *value.args, *value.keywords.values()]
    return [*vars(value).values()] if _is_scipy_law(value) else []


def mend_normals(values: list[Any]) -> None:
    """Undo, in place, what copying or unpickling does to SciPy's ``Normal(mu=, sigma=)``.

    It comes back as a `StandardNormal`, which keeps the parameters and ignores them. It may be
    part of another of SciPy's laws, or the owner of a method.
    """
    owners, pending = {}, list(values)
    while pending:
        if id(value := pending.pop()) not in owners and (parts := _parts(value)):
            owners[id(value)] = value
            pending += parts
    laws = [*filter(_is_scipy_law, owners.values())]
    standard = [law for law in laws if type(law).__name__ == "StandardNormal"]
    damaged = [law for law in standard if "mu" in getattr(law, "_parameters", ())]
    for law in damaged:
        law.__class__ = type(law).__base__
    for law in laws if damaged else []:
        if hasattr(law, "reset_cache"):  # which holds the wrong class's methods
            law.reset_cache()
