"""Putting together draws that come from several samplers or from a user's functions."""

from __future__ import annotations

import reprlib
from typing import TYPE_CHECKING, Any

import numpy as np

from stochsim._core.samplers.function import as_array

if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from numpy.typing import NDArray

    from stochsim._sampler import Sampler


def common_dtype(dtypes: Iterable[np.dtype[Any]]) -> np.dtype[Any]:
    """As NumPy promotes, except that a number never turns into a string."""
    distinct = set(dtypes)
    kinds = {"number" if dtype.kind in "biufc" else dtype.kind for dtype in distinct}
    return np.result_type(*distinct) if len(kinds) == 1 else np.dtype(object)


def dtype_of_all(parts: Sequence[Sampler]) -> np.dtype[Any] | None:
    """None if that of any part is known only once it has drawn."""
    dtypes = [part._dtype for part in parts if part._dtype is not None]
    return common_dtype(dtypes) if len(dtypes) == len(parts) else None


def one_for_each(name: str, result: Any, n: int) -> NDArray[Any]:
    """A single value is refused: it would be one draw shared by all n."""
    draws = as_array(result)
    if draws.shape[:1] != (n,):
        got = f"shape {draws.shape}" if draws.ndim else reprlib.repr(result)
        raise ValueError(f"{name} must give one draw for each of the {n} it is given, got {got}")
    return draws
