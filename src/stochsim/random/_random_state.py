"""The `RandomState` class: seeding, saved states and pickles."""

from __future__ import annotations

import copy
import copyreg
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from stochsim._generator import Generator
from stochsim._pickling import check_format
from stochsim._warning import warn
from stochsim.random._methods import LegacyMethods
from stochsim.random._saved import as_tuple, restored

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_PICKLE_FORMAT = 1


def _seeded(kind: Any, seed: Any) -> np.random.BitGenerator:
    try:
        # SeedSequence refuses a 0-d array, a Series or a deque.
        if hasattr(seed, "__array__") or (isinstance(seed, Sequence) and not isinstance(seed, str)):
            seed = np.asarray(seed, object).tolist()
        if isinstance(seed, list) and not seed:
            raise ValueError
        new: np.random.BitGenerator = kind(seed)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"seed must be None, a non-negative integer or a sequence of them, got {seed!r}"
        ) from error
    return new


class RandomState(LegacyMethods, np.random.RandomState):  # type: ignore[misc]  # no overloads
    """A `numpy.random.RandomState` whose methods are those of a `stochsim.Generator`.

    Parameters
    ----------
    seed : None, int, array_like of ints or BitGenerator, optional
        Anything but a BitGenerator seeds a PCG64, as in `stochsim.default_rng`.

    Notes
    -----
    The values for a seed are not NumPy's, and unlike NumPy's they may change between releases.

    Examples
    --------
    >>> stochsim.random.RandomState(1).randn() == stochsim.default_rng(1).standard_normal()
    True
    """

    __module__ = "stochsim.random"
    # `_chosen` is the BitGenerator that `seed` goes back to after a state of another kind.
    __slots__ = ("_chosen", "_rng")

    def __init__(self, seed: ArrayLike | np.random.BitGenerator | None = None) -> None:
        given: Any = seed
        self._choose(given if hasattr(seed, "capsule") else _seeded(np.random.PCG64, seed))

    def _choose(self, bit_generator: np.random.BitGenerator) -> None:
        self._draw_from(bit_generator)
        self._chosen = bit_generator

    def _draw_from(self, bit_generator: np.random.BitGenerator) -> None:
        self._rng = Generator(bit_generator)
        np.random.RandomState.__init__(self, bit_generator)

    def _go_to(self, bit_generator: np.random.BitGenerator) -> None:
        if bit_generator is not self._rng.bit_generator:
            self._draw_from(bit_generator)

    def seed(self, seed: ArrayLike | None = None) -> None:
        """Start again, where a new BitGenerator with this seed would."""
        chosen: Any = self._chosen
        new = _seeded(type(chosen), seed)
        with chosen.lock:  # in place, with the SeedSequence that `spawn` goes by
            chosen.__setstate__(new.__getstate__())
        self._go_to(chosen)

    def get_state(self, legacy: bool = True) -> Any:
        """A checkpoint for `set_state`.

        Parameters
        ----------
        legacy : bool, optional
            Whether to give NumPy's tuple of five, which PCG64 and MT19937 have, or a dict.
        """
        with self._rng.bit_generator.lock:
            state = dict(self._rng.bit_generator.state)
        if legacy:
            if short := as_tuple(state):
                return short
            warn(
                f"legacy=True needs PCG64 or MT19937, got {state['bit_generator']}: here is a dict"
            )
        return state | {"has_gauss": 0, "gauss": 0.0}

    def set_state(self, state: Any) -> None:
        """Go back to a result of `get_state`.

        One of NumPy's is taken too, without its spare normal. Its BitGenerator is then used
        until the next `seed`.
        """
        new = restored(state, self._chosen)
        if type(new) is type(self._chosen):
            with self._chosen.lock:  # in place, since others may hold it
                self._chosen.state = new.state
            new = self._chosen
        self._go_to(new)

    def __repr__(self) -> str:
        kind = type(self)
        name = "stochsim.random.RandomState" if kind is RandomState else kind.__name__
        return f"{name}({type(self._rng.bit_generator).__name__})"

    __str__ = __repr__

    def __getstate__(self) -> dict[str, Any]:
        return {
            "format": _PICKLE_FORMAT,
            "chosen": self._chosen,
            "in use": self._rng.bit_generator,
            "attributes": getattr(self, "__dict__", {}),  # a subclass's own
        }

    def __reduce__(self) -> tuple[Any, ...]:
        return copyreg.__newobj__, (type(self),), self.__getstate__()  # type: ignore[attr-defined]

    def __copy__(self) -> Self:
        return copy.deepcopy(self)  # NumPy's copy has a stream of its own

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(self, state, _PICKLE_FORMAT)
        self._draw_from(state["in use"])
        self._chosen = state["chosen"]
        for name, value in state["attributes"].items():
            setattr(self, name, value)
