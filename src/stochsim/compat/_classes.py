"""Subclasses of NumPy's two classes that hold the fast paths, and nothing else."""

from __future__ import annotations

import copy
from abc import ABC
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random._generator import default_rng as numpy_default_rng

from stochsim._fast_paths import GENERATOR, LEGACY


class _StandIn(ABC):  # noqa: B024  # an ABC for `__subclasshook__`
    """Pickles are NumPy's own, and so load as NumPy's class. Copies keep ours."""

    __slots__ = ()

    @classmethod
    def __subclasshook__(cls, other: type) -> Any:
        is_stand_in = _StandIn in cls.__bases__
        return issubclass(other, cls.__bases__[0]) if is_stand_in else NotImplemented

    def __init_subclass__(cls, **kwargs: Any) -> None:
        """A user's subclass is copied through its `__reduce__`, as a subclass of NumPy's is."""
        super().__init_subclass__(**kwargs)
        for name in "__copy__", "__deepcopy__":
            if _StandIn not in cls.__bases__ and getattr(cls, name) is getattr(_StandIn, name):
                setattr(cls, name, None)

    def __copy__(self) -> Any:
        return self._rebuilt(lambda part: part)

    def __deepcopy__(self, memo: dict[int, Any]) -> Any:
        return self._rebuilt(lambda part: copy.deepcopy(part, memo))

    def _rebuilt(self: Any, copied: Callable[[Any], Any]) -> Any:
        _, (bit_generator,), state = self.__reduce__()
        rebuilt = type(self)(copied(bit_generator))
        rebuilt.__setstate__(state)
        return rebuilt


class Generator(np.random.Generator, _StandIn):
    """A `numpy.random.Generator` that gives the same values, faster.

    Parameters
    ----------
    bit_generator : BitGenerator
        Any BitGenerator. Large calls gain on PCG64, PCG64DXSM and MT19937.

    Notes
    -----
    NumPy's own instances count as instances of this class, since its pickles load as those.

    Examples
    --------
    >>> stochsim.compat.Generator(np.random.MT19937(1)).integers(10, size=4)
    array([2, 9, 7, 1])
    """

    __module__ = "stochsim.compat"
    __slots__ = ()


class RandomState(np.random.RandomState, _StandIn):
    """A `numpy.random.RandomState` that gives the same values, faster.

    Parameters
    ----------
    seed : None, int, array_like of ints or BitGenerator, optional

    Notes
    -----
    NumPy's own instances count as instances of this class, since its pickles load as those.

    Examples
    --------
    >>> stochsim.compat.RandomState(0).rand(2)
    array([0.5488135 , 0.71518937])
    """

    __module__ = "stochsim.compat"
    __slots__ = ()


for _cls, _target in (Generator, GENERATOR), (RandomState, LEGACY):
    # The originals too, since ``patch(same_values=False)`` replaces them in NumPy's classes.
    for _name, _method in (_target.originals | _target.shortcuts).items():
        setattr(_cls, _name, _method)
    _target.layout.register_stand_in(_cls)


def default_rng(seed: Any = None) -> Generator:
    """As `numpy.random.default_rng`, with a `stochsim.compat.Generator` for the result.

    Parameters
    ----------
    seed : None, int, array_like of ints, SeedSequence, BitGenerator or Generator
        A plain NumPy Generator, such as an unpickled one, gives a fast one that shares its stream.
        An instance of a subclass is returned as it is.

    Examples
    --------
    >>> stochsim.compat.default_rng(42).random()
    0.7739560485559633
    """
    rng: Any = numpy_default_rng(seed)
    is_plain = type(rng) is GENERATOR.cls
    return Generator(rng.bit_generator) if is_plain else rng
