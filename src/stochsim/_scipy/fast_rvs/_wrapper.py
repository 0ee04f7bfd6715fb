"""What the fast paths need to know of SciPy's wrapper, which every distribution shares."""

from __future__ import annotations

from importlib import import_module
from types import FunctionType
from typing import Any

import numpy as np

from stochsim._core.shortcuts.shortcut import Shortcut
from stochsim._generator import Generator
from stochsim._scipy.fast_rvs._families import POSITIVE, REAL


def is_scipys(function: object) -> bool:
    """Whether it is defined in SciPy, and is not a mock or a wrapper that bears SciPy's names."""
    return type(function) is FunctionType and function.__globals__.get("__name__", "").startswith(
        "scipy.stats."
    )


class _AlreadyDrawn:
    """A stand-in for a distribution, whose `_rvs` gives values that have been drawn before."""

    _random_state = None

    def __init__(self, drawn: list[Any], loc: Any, scale: Any, size: tuple[int, ...]) -> None:
        self._drawn, self._parsed = drawn, ((), loc, scale, size)

    def _parse_args_rvs(self) -> tuple[Any, ...]:
        return self._parsed

    def _argcheck(self) -> bool:
        return True

    def _rvs(self, size: object, random_state: object) -> Any:
        return self._drawn.pop()


class Wrapper:
    """SciPy's base classes, and its own `rvs` methods.

    Raises
    ------
    ImportError, AttributeError
        If this SciPy is laid out in another way.
    """

    inner_methods = ("_argcheck_rvs", "_argcheck", "_rvs", "_ppf")
    loc_and_scale = (REAL, POSITIVE)  # affine.pxd relies on these bounds
    # For these, `size=None` draws what `size=()` does, and a scalar what a 0-d array does.
    plain_generators = (np.random.RandomState, np.random.Generator, Generator)

    def __init__(self) -> None:
        bases = import_module("scipy.stats._distn_infrastructure")
        self.generic: type = bases.rv_generic
        self.discrete: type = bases.rv_discrete
        self.tabulated: type = bases.rv_sample
        self.frozen = (bases.rv_frozen, bases.rv_continuous_frozen, bases.rv_discrete_frozen)
        self.check_random_state = bases.check_random_state
        self.originals = {
            kind: kind.rvs.original if type(kind.rvs) is Shortcut else kind.rvs
            for kind in (bases.rv_generic, bases.rv_discrete, bases.rv_frozen)
        }

    def replay(
        self, drawn: list[Any], loc: Any, scale: Any, size: tuple[int, ...], to_integers: bool
    ) -> Any:
        """Let SciPy scale and shift unusual draws, with its own promotions, warnings and errors.

        A call cannot be declined once it has drawn. The values come as the only item of a list,
        and leave it, so that their memory is freed as early as it would be in SciPy.
        """
        stand_in = _AlreadyDrawn(drawn, loc, scale, size)
        return self.originals[self.generic](stand_in, discrete=to_integers)
