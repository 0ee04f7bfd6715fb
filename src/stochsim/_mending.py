"""Undoing what a copy or a pickle does to two of SciPy's distributions."""

import functools
import types
from typing import Any


def _is_scipy_law(value: Any) -> bool:
    return type(value).__module__.startswith("scipy.stats") and hasattr(value, "support")


def _parts(value: Any) -> list[Any]:
    if type(value) in (list, tuple):
        return list(value)
    if type(value) is types.MethodType:
        return [value.__self__]
    if type(value) is functools.partial:
        return [value.func, *value.args, *value.keywords.values()]
    return [*vars(value).values()] if _is_scipy_law(value) else []


def _mend_normals(laws: list[Any]) -> None:
    """A `Normal` comes back as a `StandardNormal`, which keeps the parameters and ignores them."""
    standard = [law for law in laws if type(law).__name__ == "StandardNormal"]
    damaged = [law for law in standard if "mu" in getattr(law, "_parameters", ())]
    for law in damaged:
        law.__class__ = type(law).__base__
    for law in laws if damaged else []:
        if hasattr(law, "reset_cache"):  # which holds the wrong class's methods
            law.reset_cache()


def mend_laws(values: list[Any]) -> None:
    """In place, also where one is part of another of SciPy's laws, or the owner of a method."""
    owners, pending = {}, list(values)
    while pending:
        if id(value := pending.pop()) not in owners and (parts := _parts(value)):
            owners[id(value)] = value
            pending += parts
    laws = [*filter(_is_scipy_law, owners.values())]
    _mend_normals(laws)
    for law in laws:
        # It forgets that its vector is one parameter, and becomes as many Bernoullis.
        if type(law).__name__ == "poisson_binomial_frozen":
            law.dist = type(law)(law.dist, *law.args, **law.kwds).dist
