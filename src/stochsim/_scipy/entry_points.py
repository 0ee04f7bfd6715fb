"""The methods by which a program enters SciPy to draw, or to freeze a distribution."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from typing import Any

# The base classes of the distributions, by their modules in `scipy.stats`. Old releases lack some.
_BASES = {
    "_distn_infrastructure": ("rv_generic", "rv_frozen"),
    "_multivariate": ("multi_rv_generic", "multi_rv_frozen"),
    "_probability_distribution": ("_ProbabilityDistribution",),
}


def _descendants(kind: type[object]) -> Iterator[type]:
    yield kind
    for subclass in kind.__subclasses__():
        yield from _descendants(subclass)


def _methods_named(*names: str) -> list[tuple[type, str]]:
    kinds = dict.fromkeys(
        kind
        for module, bases in _BASES.items()
        for base in bases
        if (found := getattr(sys.modules.get(f"scipy.stats.{module}"), base, None))
        for kind in _descendants(found)
    )
    return [(kind, name) for kind in kinds for name in names if name in vars(kind)]


def drawing_methods() -> list[tuple[type, str]]:
    """Each class that defines a method that draws, with its name. `scipy.stats` is not imported."""
    return _methods_named("rvs", "sample")


def freezing_methods() -> list[tuple[type, str]]:
    """Likewise, the methods behind a call such as ``stats.norm(0, 1)``."""
    return _methods_named("freeze")


def short_name(distribution: Any) -> str:
    """Such as "norm", or "norm(...)" if it is frozen. None of its own code is run."""
    kind = type(distribution).__name__
    if not kind.endswith("_frozen"):
        return kind.removesuffix("_gen")
    family = vars(distribution).get("dist")
    return f"{kind.removesuffix('_frozen') if family is None else short_name(family)}(...)"
