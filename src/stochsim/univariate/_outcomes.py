"""Reading the weights and values of a finite distribution."""

from __future__ import annotations

import reprlib
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray


def _refuse_masked(name: str, given: object) -> None:
    """`np.array` would drop the mask and expose whatever lies under it."""
    if isinstance(given, np.ndarray) and type(given) is not np.ndarray and np.ma.is_masked(given):
        raise ValueError(
            f"{name} must have no masked entries, got {np.ma.getmaskarray(given).sum()}"
        )


def weight_vector(name: str, given: ArrayLike, longest: int) -> NDArray[np.float64]:
    """A private float64 copy. The values themselves are not checked."""
    _refuse_masked(name, given)
    try:
        array = np.asarray(given)
        if array.dtype.kind not in "biufO":
            raise TypeError
        usable = array.ndim == 1 and 1 <= array.size <= longest
        vector = array.astype(np.float64) if usable else None
    except (TypeError, ValueError, OverflowError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(
            f"{name} must be real numbers in float64's range, got {reprlib.repr(given)}"
        ) from error
    if vector is None:
        raise ValueError(
            f"{name} must be one-dimensional with 1 to {longest} entries, got shape {array.shape}"
        )
    return vector


def value_array(given: Any, count: int) -> NDArray[Any]:
    """A private copy with one item, or one row, for each outcome."""
    _refuse_masked("values", given)
    try:
        array = np.array(given, order="C")
    except ValueError:  # rows of unequal length
        array = np.fromiter(given, dtype=object)
    if array.shape[:1] != (count,):
        raise ValueError(
            f"values must have one entry for each of the {count} weights, got shape {array.shape}"
        )
    if isinstance(given, list | tuple) and array.dtype.kind in "SUf":
        # NumPy would make strings of [1, "a"], and round [2**63 + 1, -1].
        exact = np.array(given, dtype=object)
        if ((array.astype(object) != exact) & (array == array)).any():
            return exact
    return array
