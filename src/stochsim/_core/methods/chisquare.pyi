from typing import Any, overload

from numpy.typing import ArrayLike, DTypeLike, NDArray

from stochsim._core.aliases import Real, Size

class ChiSquareMethods:
    @overload
    def beta(
        self, a: Real, b: Real, size: None = None, *, dtype: DTypeLike = ..., out: None = None
    ) -> float: ...
    @overload
    def beta(
        self,
        a: ArrayLike,
        b: ArrayLike,
        size: Size | None = None,
        *,
        dtype: DTypeLike = ...,
        out: NDArray[Any] | None = None,
    ) -> NDArray[Any] | Any: ...
    @overload
    def chisquare(
        self, df: Real, size: None = None, *, dtype: DTypeLike = ..., out: None = None
    ) -> float: ...
    @overload
    def chisquare(
        self,
        df: ArrayLike,
        size: Size | None = None,
        *,
        dtype: DTypeLike = ...,
        out: NDArray[Any] | None = None,
    ) -> NDArray[Any] | Any: ...
    @overload
    def f(
        self,
        dfnum: Real,
        dfden: Real,
        size: None = None,
        *,
        dtype: DTypeLike = ...,
        out: None = None,
    ) -> float: ...
    @overload
    def f(
        self,
        dfnum: ArrayLike,
        dfden: ArrayLike,
        size: Size | None = None,
        *,
        dtype: DTypeLike = ...,
        out: NDArray[Any] | None = None,
    ) -> NDArray[Any] | Any: ...
    @overload
    def noncentral_chisquare(
        self, df: Real, nonc: Real, size: None = None, *, dtype: DTypeLike = ..., out: None = None
    ) -> float: ...
    @overload
    def noncentral_chisquare(
        self,
        df: ArrayLike,
        nonc: ArrayLike,
        size: Size | None = None,
        *,
        dtype: DTypeLike = ...,
        out: NDArray[Any] | None = None,
    ) -> NDArray[Any] | Any: ...
    @overload
    def noncentral_f(
        self,
        dfnum: Real,
        dfden: Real,
        nonc: Real,
        size: None = None,
        *,
        dtype: DTypeLike = ...,
        out: None = None,
    ) -> float: ...
    @overload
    def noncentral_f(
        self,
        dfnum: ArrayLike,
        dfden: ArrayLike,
        nonc: ArrayLike,
        size: Size | None = None,
        *,
        dtype: DTypeLike = ...,
        out: NDArray[Any] | None = None,
    ) -> NDArray[Any] | Any: ...
    @overload
    def standard_t(
        self, df: Real, size: None = None, *, dtype: DTypeLike = ..., out: None = None
    ) -> float: ...
    @overload
    def standard_t(
        self,
        df: ArrayLike,
        size: Size | None = None,
        *,
        dtype: DTypeLike = ...,
        out: NDArray[Any] | None = None,
    ) -> NDArray[Any] | Any: ...
