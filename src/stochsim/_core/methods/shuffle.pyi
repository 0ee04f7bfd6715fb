from collections.abc import MutableSequence
from typing import Any, SupportsIndex

from numpy.typing import ArrayLike, NDArray

class ShuffleMethods:
    def shuffle(self, x: NDArray[Any] | MutableSequence[Any], axis: SupportsIndex = 0) -> None: ...
    def permutation(self, x: ArrayLike, axis: SupportsIndex = 0) -> NDArray[Any]: ...
    def permuted(
        self, x: ArrayLike, *, axis: SupportsIndex | None = None, out: NDArray[Any] | None = None
    ) -> NDArray[Any]: ...
