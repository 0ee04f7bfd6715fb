"""Samples without replacement from streams of unknown length."""

from __future__ import annotations

import copy
import reprlib
import threading
from collections.abc import Iterable, Mapping, Set, Sized
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from stochsim._arguments import non_negative_array, refuse_masked, whole_number
from stochsim._core.samplers.race import Race
from stochsim._generator import Generator, generator_of
from stochsim._rebuilt import Rebuilt
from stochsim._stacking import common_dtype

if TYPE_CHECKING:
    from collections.abc import Callable

    from numpy.typing import NDArray

    from stochsim._generator import Seed

_STATE = ("cursor", "seen", "skip", "budget", "keys", "items")


def _read_weights(given: Any, items: Any) -> Any:
    """An array, checked beforehand, unless they are still to come."""
    if not isinstance(given, Iterable) or isinstance(given, Mapping | Set):
        raise TypeError(f"weights must be iterable, in the items' order, got {reprlib.repr(given)}")
    if not isinstance(given, Sized):
        return given
    weights = non_negative_array("weights", given if hasattr(given, "__array__") else list(given))
    if weights.ndim != 1 or (isinstance(items, Sized) and len(weights) != len(items)):
        wanted = f"each of the {len(items)} items" if isinstance(items, Sized) else "each item"
        raise ValueError(f"weights must have one entry for {wanted}, got shape {weights.shape}")
    return weights


def _would_be_converted(items: Any) -> bool:
    """For pandas. As one NumPy array, a mix of dtypes may turn large integers into floats."""
    if not hasattr(items, "iloc"):
        return False
    dtypes = set(items.dtypes) if items.ndim > 1 else {items.dtype}
    return len(dtypes) > 1 or not all(isinstance(dtype, np.dtype) for dtype in dtypes)


def _columns_of(items: Any) -> list[Any] | None:
    """Arrow's `columns` are its data, and pandas takes any label as an instance's attribute."""
    for name in ("column_names", "columns") if hasattr(items, "__array__") else ():
        if hasattr(type(items), name):
            return list(getattr(items, name))
    return None


def _holding_both(first: np.dtype[Any], second: np.dtype[Any]) -> np.dtype[Any] | None:
    """None for dates and records, which promotion may change, and so may an array of objects."""
    if {first.kind, second.kind} & set("mMV"):
        return None
    dtype = common_dtype([first, second])
    wide = any(each.kind in "iu" and each.itemsize == 8 for each in (first, second))
    return np.dtype(object) if wide and dtype.kind in "fc" else dtype


class _Offer(NamedTuple):
    source: Any
    fetch: Callable[[int], Any] | None  # if any item can be had without those before it
    weights: Any
    layout: NDArray[Any] | bool

    @classmethod
    def read(cls, name: str, items: Any, weights: Any) -> _Offer:
        refuse_masked(name, items)
        if _would_be_converted(items):
            return cls._of_columns(items, weights)
        is_array = hasattr(items, "__array__")
        source = np.asarray(items) if is_array else items
        if not (source.ndim if is_array else isinstance(source, Iterable)):
            raise TypeError(f"{name} must be iterable, got {reprlib.repr(items)}")
        if isinstance(source, range) and (source.stop - source.start) // source.step >= 2**63 - 1:
            raise ValueError(f"{name} must have fewer than 2**63 - 1 items, got {source}")
        weights = None if weights is None else _read_weights(weights, source)
        if is_array and (source.ndim > 1 or source.dtype.kind == "V"):
            # A view would change with the array, and keep all of it alive.
            return cls(source, lambda i: source[i].copy(), weights, source[:0].copy())
        direct = is_array or type(source) in (list, tuple, range)
        layout = source[:0].copy() if is_array else False
        return cls(source, source.__getitem__ if direct else None, weights, layout)

    @classmethod
    def _of_columns(cls, table: Any, weights: Any) -> _Offer:
        weights = None if weights is None else _read_weights(weights, table)
        layout = np.empty((0, *table.shape[1:]), object)
        if table.ndim == 1:
            return cls(table, table.array.__getitem__, weights, layout)
        columns = [column.array for _, column in table.items()]
        return cls(table, lambda i: np.fromiter((c[i] for c in columns), object), weights, layout)


def _read_size(given: Any) -> int:
    k = whole_number("k", given)
    if not 0 <= k < 2**63:
        raise ValueError(f"k must be from 0 to 2**63 - 1, got {k}")
    return k


def _require_enough(positive: Any, k: int, n: int) -> None:
    if positive < min(k, n):
        raise ValueError(
            f"weights must be positive for at least {min(k, n)} items, to draw k = {k} without"
            f" replacement, got {positive}"
        )


class Reservoir(Rebuilt):
    """A sample of k items without replacement from all that it has been given so far.

    Parameters
    ----------
    k : int
    rng : optional
        As in `default_rng`. One word is taken from it, at once.

    Notes
    -----
    It draws how many items to skip, so n items cost O(k log(n / k)) draws, and an array or a list
    is read only where an item enters. The result does not depend on how the stream is cut up.

    Examples
    --------
    >>> first, second = (stochsim.Reservoir(3, rng=seed) for seed in (1, 2))
    >>> first.extend(np.arange(10**6))
    >>> second.extend(np.arange(2))
    >>> both = first.merge(second)
    >>> both.seen, both.items.shape
    (1000002, (3,))
    """

    __module__ = "stochsim"
    __slots__ = ("_columns", "_layout", "_lock", "_origins", "_race")
    # An empty array like those that it was given; True before any items, False after others.
    _layout: NDArray[Any] | bool
    _columns: list[Any] | None  # of the data frames that it was given

    def __init__(self, k: int, *, rng: Seed = None) -> None:
        size = _read_size(k)
        word = Generator.integers(generator_of(rng), 2**64, dtype=np.uint64)
        self._arguments, self._race, self._layout = {"k": size}, Race(size, int(word)), True
        self._origins = frozenset([int(word)])  # the seeds of all that it is made of
        self._lock, self._columns = threading.RLock(), None

    @property
    def seen(self) -> int:
        """How many items it has been given, through `merge` too."""
        return self._race.seen

    @property
    def items(self) -> Any:
        """The sample, in the order of successive draws. It has fewer than k if it has seen fewer.

        It is an array if it was given nothing but arrays with like rows, and otherwise a list.
        """
        with self._lock:
            held, layout = self._race.items, self._layout
            items = [held[i] for i in np.argsort(self._race.keys, kind="stable").tolist()]
        if isinstance(layout, bool):
            return items
        out = np.empty((len(items), *layout.shape[1:]), layout.dtype)
        for i, item in enumerate(items):
            out[i] = item
        return out

    def _note(self, layout: NDArray[Any] | bool) -> None:
        own = self._layout
        if isinstance(own, bool) or isinstance(layout, bool):
            self._layout = layout if own is True else own if layout is True else False
        elif own.shape != layout.shape:
            self._layout = False
        elif own.dtype != layout.dtype:
            dtype = _holding_both(own.dtype, layout.dtype)
            self._layout = False if dtype is None else np.empty(own.shape, dtype)

    def _note_columns(self, name: str, columns: list[Any] | None) -> None:
        """A row is kept without its labels."""
        if self._columns is None:
            self._columns = columns
        elif columns is not None and [*map(str, columns)] != [*map(str, self._columns)]:
            raise ValueError(f"{name} must have the columns {self._columns}, got {columns}")

    def extend(self, items: Iterable[Any], weights: Iterable[float] | None = None) -> None:
        """Offer it more items.

        Parameters
        ----------
        items : iterable
            An open file gives its lines, and an array or a data frame its rows. All data frames
            must have the same columns, in the same order.
        weights : iterable of floats, optional
            Finite and non-negative, one for each item; 1 by default. The sample is then as if
            drawn one item at a time, in proportion to the weights of those left. An item of
            weight 0 is never drawn.

        Examples
        --------
        >>> kept = stochsim.Reservoir(1, rng=1)
        >>> kept.extend("ab", weights=[0, 1])
        >>> kept.items, kept.seen
        (['b'], 2)
        """
        offer = _Offer.read("items", items, weights)
        columns = _columns_of(items)
        with self._lock:
            if columns is not None and len(offer.source):
                self._note_columns("items", columns)
            self._take(offer)

    def _take(self, offer: _Offer) -> None:
        source, fetch, weights, layout = offer
        if self._layout is True or not isinstance(source, Sized) or len(source):
            self._note(layout)
        if fetch and weights is None:
            self._race.take_sequence(fetch, len(source))
        elif fetch and isinstance(weights, np.ndarray):
            self._race.take_weighted_sequence(fetch, weights)
        elif weights is None:
            self._race.take_iterable(source)
        else:
            self._race.take_weighted_iterable(
                map(fetch, range(len(source))) if fetch else source, weights
            )

    def merge(self, other: Reservoir) -> Self:
        """Take in another's sample, as if its stream had been part of this one's; return this one.

        Parameters
        ----------
        other : Reservoir
            With the same k and an independent `rng`, such as `spawn` gives. It is left as it is.

        Examples
        --------
        >>> first, second = (stochsim.Reservoir(3, rng=seed) for seed in (1, 2))
        >>> second.extend(range(10))
        >>> first.merge(second).seen
        10
        """
        if not isinstance(other, Reservoir):
            raise TypeError(f"other must be a Reservoir, got {reprlib.repr(other)}")
        other = copy.copy(other)  # under its own lock, so that two are never held together
        with self._lock:
            self._absorb(other)
        return self

    def _absorb(self, other: Reservoir) -> None:
        own, theirs = self._race, other._race
        if theirs.k != own.k:
            raise ValueError(f"other must have the same k, {own.k}, got {theirs.k}")
        if self._origins & other._origins:
            raise ValueError(
                "other must be independent of this reservoir, got one with the same seed, or one"
                " that is already part of it"
            )
        if own.seen + theirs.seen >= 2**63:
            raise OverflowError(f"other must leave under 2**63 items in all, got {theirs.seen}")
        self._note_columns("other", other._columns)
        keys, items = np.append(own.keys, theirs.keys), own.items + theirs.items
        self._race = Race(own.k, own.cursor, own.seen + theirs.seen, keys=keys, items=items)
        self._origins |= other._origins
        self._note(other._layout)

    def __repr__(self) -> str:
        return f"<{super().__repr__()} that has seen {self.seen} items>"

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            race = {name: copy.copy(getattr(self._race, name)) for name in _STATE}
            own = {"race": race, "layout": self._layout, "origins": self._origins}
            return super().__getstate__() | own | {"columns": self._columns}

    def _rebuild(self, state: dict[str, Any]) -> None:
        self._arguments, self._layout = state["arguments"], state["layout"]
        self._lock, self._columns = threading.RLock(), state.get("columns")
        self._race, self._origins = Race(self._arguments["k"], **state["race"]), state["origins"]


def reservoir_sample(
    iterable: Iterable[Any], k: int, *, weights: Iterable[float] | None = None, rng: Seed = None
) -> Any:
    """k items without replacement, in one pass and O(k) memory; all of them if there are fewer.

    The result is in random order: an array for an array, and otherwise a list. It raises
    `ValueError` if zero weights leave too few to draw.

    Parameters
    ----------
    iterable, weights
        As `items` and `weights` in `Reservoir.extend`.
    k : int
    rng : None, seed, SeedSequence, BitGenerator or Generator, optional

    Examples
    --------
    >>> len(stochsim.reservoir_sample((i * i for i in range(10**5)), 4, rng=1))
    4
    """
    stream = _Offer.read("iterable", iterable, weights)
    if isinstance(stream.weights, np.ndarray):
        _require_enough(np.count_nonzero(stream.weights), _read_size(k), len(stream.weights))
    reservoir = Reservoir(k, rng=rng)
    reservoir._take(stream)
    items = reservoir.items
    _require_enough(len(items), _read_size(k), reservoir.seen)
    return items
