"""Walker's alias method."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from stochsim._core.driver.result import new_array
from stochsim._core.samplers import alias
from stochsim._generator import stream_of
from stochsim._pickling import check_format
from stochsim.univariate._outcomes import value_array, weight_vector

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    from stochsim._core.aliases import Size
    from stochsim._core.driver.stream import Stream
    from stochsim._generator import Seed

_PICKLE_FORMAT = 1
_INTERNALS = frozenset({"_argument", "_weights", "_values", "_table", "_columns"})
# Indices drawn at a time for values that the kernel cannot look up itself.
_CHUNK = 2**15


class AliasTable:
    """A finite distribution, sampled in constant time by Walker's alias method.

    Parameters
    ----------
    weights : array_like, shape (k,)
        Finite and non-negative, with at least one above 0. They need not sum to
        1, and their sum may overflow.
    values : array_like, shape (k, ...), optional
        What to return for each outcome. By default, its index.
    log_weights : array_like, shape (k,)
        Logarithms of the weights, in place of `weights`. ``-inf`` is a zero weight.

    Notes
    -----
    Set-up takes O(k) time, for k up to 2**31, and a draw takes one word. Each
    outcome owns a whole number of the 2**64 words. Its probability is right to
    within 2**-62 plus a relative 2**-52, so a weight below 2**-62 of the sum may
    never be drawn. A zero weight never is.

    Examples
    --------
    >>> die = stochsim.AliasTable([1, 0, 3], ["a", "b", "c"])
    >>> die.probabilities
    array([0.25, 0.  , 0.75])
    >>> np.unique(die.sample(100, rng=1))
    array(['a', 'c'], dtype='<U1')
    """

    __module__ = "stochsim"  # pickles then name the public path

    def __init__(
        self,
        weights: ArrayLike | None = None,
        values: ArrayLike | None = None,
        *,
        log_weights: ArrayLike | None = None,
    ) -> None:
        given = log_weights if weights is None else weights
        if given is None or (weights is not None and log_weights is not None):
            got = "neither" if given is None else "both"
            raise TypeError(f"exactly one of weights and log_weights must be given, got {got}")
        self._argument = "log_weights" if weights is None else "weights"
        self._weights = weight_vector(self._argument, given, alias.MOST_OUTCOMES)
        self._values = None if values is None else value_array(values, len(self._weights))
        self._table = alias.build(self._weights, weights is None)
        self._columns = len(self._table)
        if self._values is not None and _is_plain_8_bytes(self._values):
            self._table = np.concatenate([self._table, self._values.view(np.uint64)])

    @property
    def probabilities(self) -> NDArray[np.float64]:
        """The chance of each outcome, decoded from the table and rounded to float64."""
        bits = self._columns.bit_length() - 1
        entries = self._table[: self._columns]
        masses = entries >> np.uint64(bits)
        aliases = (entries & np.uint64(self._columns - 1)).astype(np.intp)
        np.add.at(masses, aliases, np.uint64(2 ** (64 - bits)) - masses)
        result = masses[: len(self._weights)] * 2.0**-64
        if not result.any():  # one outcome has all the mass, which wrapped to 0
            result[aliases[0]] = 1.0
        return result

    def sample(self, size: Size | None = None, *, rng: Seed = None) -> Any:
        """Draw outcomes.

        Parameters
        ----------
        size : int or tuple of ints, optional
            By default, one draw.
        rng : None, seed, SeedSequence, BitGenerator or Generator, optional
            A BitGenerator or Generator has its state advanced.

        Returns
        -------
        ndarray or scalar
            Of shape ``size + values.shape[1:]``; int64 indices if there are no values.
        """
        stream = stream_of(rng)
        values = self._values
        if values is None:
            return alias.sample(stream, self._table, self._columns, size)
        if size is None:
            index = alias.sample(stream, self._table[: self._columns], self._columns, None)
            return values.take(index, axis=0)
        if len(self._table) > self._columns:
            return alias.sample(stream, self._table, self._columns, size).view(values.dtype)
        return self._take_in_chunks(stream, values, size)

    def _take_in_chunks(self, stream: Stream, values: NDArray[Any], size: Size) -> NDArray[Any]:
        result = new_array(size, values.shape[1:], values.dtype)
        count = math.prod(result.shape[: result.ndim - values.ndim + 1])
        rows = result.reshape(count, *values.shape[1:])
        for start in range(0, count, _CHUNK):
            chunk = rows[start : start + _CHUNK]
            indices = alias.sample(stream, self._table, self._columns, len(chunk))
            values.take(indices, axis=0, out=chunk, mode="clip")  # "raise" would buffer
        return result

    def __repr__(self) -> str:
        parts = [f"{self._argument}={_summary(self._weights)}"]
        if self._values is not None:
            parts.append(f"values={_summary(self._values)}")
        return f"{type(self).__name__}({', '.join(parts)})"

    def __getstate__(self) -> dict[str, Any]:
        arguments = {self._argument: self._weights, "values": self._values}
        added = {name: value for name, value in vars(self).items() if name not in _INTERNALS}
        return {"format": _PICKLE_FORMAT, "arguments": arguments, "attributes": added}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(self, state, _PICKLE_FORMAT)
        AliasTable.__init__(self, **state["arguments"])
        vars(self).update(state["attributes"])


def _is_plain_8_bytes(values: NDArray[Any]) -> bool:
    return values.ndim == 1 and values.dtype.kind in "iufmM" and values.itemsize == 8


def _summary(array: NDArray[Any]) -> str:
    return " ".join(np.array2string(array, separator=", ", threshold=8, edgeitems=3).split())
