from typing import Any, overload

from numpy.typing import ArrayLike, DTypeLike, NDArray

from stochsim._core.aliases import Real, Size

class UniformMethods:
    @overload
    def random(self, size: None = None, dtype: DTypeLike = ..., out: None = None) -> float: ...
    @overload
    def random(
        self, size: Size | None = None, dtype: DTypeLike = ..., out: NDArray[Any] | None = None
    ) -> NDArray[Any] | Any: ...
    @overload
    def uniform(
        self,
        low: Real = 0.0,
        high: Real = 1.0,
        size: None = None,
        *,
        dtype: DTypeLike = ...,
        out: None = None,
    ) -> float: ...
    @overload
    def uniform(
        self,
        low: ArrayLike = 0.0,
        high: ArrayLike = 1.0,
        size: Size | None = None,
        *,
        dtype: DTypeLike = ...,
        out: NDArray[Any] | None = None,
    ) -> NDArray[Any] | Any: ...
