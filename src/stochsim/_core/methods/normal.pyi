from typing import Any, Literal, TypeAlias, overload

from numpy.typing import ArrayLike, DTypeLike, NDArray

from stochsim._core.aliases import Real, Size

_Method: TypeAlias = Literal["ziggurat", "box-muller", "exponential-rejection"]

class NormalMethods:
    @overload
    def standard_normal(
        self,
        size: None = None,
        dtype: DTypeLike = ...,
        out: None = None,
        *,
        method: _Method = "ziggurat",
    ) -> float: ...
    @overload
    def standard_normal(
        self,
        size: Size | None = None,
        dtype: DTypeLike = ...,
        out: NDArray[Any] | None = None,
        *,
        method: _Method = "ziggurat",
    ) -> NDArray[Any] | Any: ...
    @overload
    def normal(
        self,
        loc: Real = 0.0,
        scale: Real = 1.0,
        size: None = None,
        *,
        dtype: DTypeLike = ...,
        out: None = None,
        method: _Method = "ziggurat",
    ) -> float: ...
    @overload
    def normal(
        self,
        loc: ArrayLike = 0.0,
        scale: ArrayLike = 1.0,
        size: Size | None = None,
        *,
        dtype: DTypeLike = ...,
        out: NDArray[Any] | None = None,
        method: _Method = "ziggurat",
    ) -> NDArray[Any] | Any: ...
