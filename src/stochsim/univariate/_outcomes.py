"""Reading the weights and values of a finite distribution."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from stochsim._arguments import real_array, refuse_masked
from stochsim._core.samplers.masses import MOST_OUTCOMES

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray


def weight_vector(name: str, given: ArrayLike) -> NDArray[np.float64]:
    """A private float64 copy. The values themselves are not checked."""
    if isinstance(given, list | tuple):
        given = real_array(name, given)
    shape = np.shape(given)  # so a vast view is refused without being copied
    if len(shape) != 1 or not 1 <= shape[0] <= MOST_OUTCOMES:
        raise ValueError(
            f"{name} must be one-dimensional with 1 to {MOST_OUTCOMES} entries, got shape {shape}"
        )
    return real_array(name, given)


def log_probabilities(weights: NDArray[np.float64], logs: bool) -> NDArray[np.float64]:
    """For valid weights, along the last axis."""
    with np.errstate(all="ignore"):
        top = weights.max(axis=-1, keepdims=True)
        shifted: NDArray[np.float64] = weights - top if logs else np.log(weights / top)
        shifted -= np.log(np.exp(shifted).sum(axis=-1, keepdims=True))
    return shifted


def _was_coerced(array: NDArray[Any], exact: NDArray[np.object_]) -> bool:
    """NumPy makes strings of [1, "a"], and rounds [2**63 + 1, -1]."""
    originals = (item.item() if isinstance(item, np.generic) else item for item in exact.flat)
    pairs = zip(array.ravel().tolist(), originals, strict=True)
    return any(kept != original and kept == kept for kept, original in pairs)  # NaN is kept


def value_array(given: Any, count: int) -> NDArray[Any]:
    """A private copy with one item, or one row, for each outcome."""
    refuse_masked("values", given)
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
