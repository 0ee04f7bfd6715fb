from typing import Any, Literal, overload

from numpy.typing import ArrayLike, DTypeLike, NDArray

from stochsim._core.aliases import Real, Size

class GammaMethods:
    @overload
    def standard_exponential(
        self,
        size: None = None,
        dtype: DTypeLike = ...,
        method: Literal["zig", "inv"] = "zig",
        out: None = None,
    ) -> float: ...
    @overload
    def standard_exponential(
        self,
        size: Size | None = None,
        dtype: DTypeLike = ...,
        method: Literal["zig", "inv"] = "zig",
        out: NDArray[Any] | None = None,
    ) -> NDArray[Any] | Any: ...
    @overload
    def exponential(
        self,
        scale: Real = 1.0,
        size: None = None,
        *,
        dtype: DTypeLike = ...,
        out: None = None,
        method: Literal["zig", "inv"] = "zig",
    ) -> float: ...
    @overload
    def exponential(
        self,
        scale: ArrayLike = 1.0,
        size: Size | None = None,
        *,
        dtype: DTypeLike = ...,
        out: NDArray[Any] | None = None,
        method: Literal["zig", "inv"] = "zig",
    ) -> NDArray[Any] | Any: ...
    @overload
    def standard_gamma(
        self, shape: Real, size: None = None, dtype: DTypeLike = ..., out: None = None
    ) -> float: ...
    @overload
    def standard_gamma(
        self,
        shape: ArrayLike,
        size: Size | None = None,
        dtype: DTypeLike = ...,
        out: NDArray[Any] | None = None,
    ) -> NDArray[Any] | Any: ...
    @overload
    def gamma(
        self,
        shape: Real,
        scale: Real = 1.0,
        size: None = None,
        *,
        dtype: DTypeLike = ...,
        out: None = None,
    ) -> float: ...
    @overload
    def gamma(
        self,
        shape: ArrayLike,
        scale: ArrayLike = 1.0,
        size: Size | None = None,
        *,
        dtype: DTypeLike = ...,
        out: NDArray[Any] | None = None,
    ) -> NDArray[Any] | Any: ...
