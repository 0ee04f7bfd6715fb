"""Reading the weights and values of a finite distribution."""

from __future__ import annotations

import numbers
import reprlib
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

# If all the weights are below this, float64 may drop ones that matter.
_NEAR_UNDERFLOW = 2.0**-960


def _refuse_masked(name: str, given: object) -> None:
    """`np.array` would drop the mask and expose whatever lies under it."""
    if isinstance(given, np.ndarray) and type(given) is not np.ndarray and np.ma.is_masked(given):
        count = np.ma.getmaskarray(given).sum()
        raise ValueError(f"{name} must have no masked entries, got {count}")


def _is_real(item: object) -> bool:
    """A Decimal is a Number, but neither Real nor Complex."""
    if isinstance(item, numbers.Complex):
        return isinstance(item, numbers.Real)
    return isinstance(item, numbers.Number | np.bool_)


def _as_float64(array: NDArray[Any]) -> NDArray[np.float64]:
    kind = array.dtype.kind
    if kind not in "biuf" and not (kind == "O" and all(map(_is_real, array))):
        raise TypeError
    vector = array.astype(np.float64)
    wider = kind == "O" or array.itemsize > 8
    if wider and np.abs(vector).max() < _NEAR_UNDERFLOW and (vector != array).any():
        raise ValueError
    return vector


def weight_vector(name: str, given: ArrayLike, longest: int) -> NDArray[np.float64]:
    """A private float64 copy. The values themselves are not checked."""
    _refuse_masked(name, given)
    try:
        array = np.asarray(given)
        if array.ndim == 1 and 1 <= array.size <= longest:
            return _as_float64(array)
    except (TypeError, ValueError, OverflowError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(
            f"{name} must be real numbers in float64's range, got {reprlib.repr(given)}"
        ) from error
    raise ValueError(
        f"{name} must be one-dimensional with 1 to {longest} entries, got shape {array.shape}"
    )


def _was_coerced(array: NDArray[Any], exact: NDArray[np.object_]) -> bool:
    """NumPy makes strings of [1, "a"], and rounds [2**63 + 1, -1]."""
    originals = (item.item() if isinstance(item, np.generic) else item for item in exact.flat)
    pairs = zip(array.ravel().tolist(), originals, strict=True)
    return any(kept != original and kept == kept for kept, original in pairs)  # NaN is kept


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
    if not hasattr(given, "dtype") and array.dtype.kind in "SUfc":
        exact = np.array(given, dtype=object)
        if _was_coerced(array, exact):
            return exact
    return array
