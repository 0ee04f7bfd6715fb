from typing import Any, overload

from numpy.typing import ArrayLike, DTypeLike, NDArray

from stochsim._core.aliases import Real, Size

class CountMethods:
    @overload
    def poisson(
        self, lam: Real = 1.0, size: None = None, *, dtype: DTypeLike = ..., out: None = None
    ) -> int: ...
    @overload
    def poisson(
        self,
        lam: ArrayLike = 1.0,
        size: Size | None = None,
        *,
        dtype: DTypeLike = ...,
        out: NDArray[Any] | None = None,
    ) -> NDArray[Any] | Any: ...
    @overload
    def binomial(
        self, n: Real, p: Real, size: None = None, *, dtype: DTypeLike = ..., out: None = None
    ) -> int: ...
    @overload
    def binomial(
        self,
        n: ArrayLike,
        p: ArrayLike,
        size: Size | None = None,
        *,
        dtype: DTypeLike = ...,
        out: NDArray[Any] | None = None,
    ) -> NDArray[Any] | Any: ...
    @overload
    def negative_binomial(
        self, n: Real, p: Real, size: None = None, *, dtype: DTypeLike = ..., out: None = None
    ) -> int: ...
    @overload
    def negative_binomial(
        self,
        n: ArrayLike,
        p: ArrayLike,
        size: Size | None = None,
        *,
        dtype: DTypeLike = ...,
        out: NDArray[Any] | None = None,
    ) -> NDArray[Any] | Any: ...
    @overload
    def hypergeometric(
        self,
        ngood: Real,
        nbad: Real,
        nsample: Real,
        size: None = None,
        *,
        dtype: DTypeLike = ...,
        out: None = None,
    ) -> int: ...
    @overload
    def hypergeometric(
        self,
        ngood: ArrayLike,
        nbad: ArrayLike,
        nsample: ArrayLike,
        size: Size | None = None,
        *,
        dtype: DTypeLike = ...,
        out: NDArray[Any] | None = None,
    ) -> NDArray[Any] | Any: ...
    @overload
    def geometric(
        self, p: Real, size: None = None, *, dtype: DTypeLike = ..., out: None = None
    ) -> int: ...
    @overload
    def geometric(
        self,
        p: ArrayLike,
        size: Size | None = None,
        *,
        dtype: DTypeLike = ...,
        out: NDArray[Any] | None = None,
    ) -> NDArray[Any] | Any: ...
    @overload
    def logseries(
        self, p: Real, size: None = None, *, dtype: DTypeLike = ..., out: None = None
    ) -> int: ...
    @overload
    def logseries(
        self,
        p: ArrayLike,
        size: Size | None = None,
        *,
        dtype: DTypeLike = ...,
        out: NDArray[Any] | None = None,
    ) -> NDArray[Any] | Any: ...
    @overload
    def zipf(
        self, a: Real, size: None = None, *, dtype: DTypeLike = ..., out: None = None
    ) -> int: ...
    @overload
    def zipf(
        self,
        a: ArrayLike,
        size: Size | None = None,
        *,
        dtype: DTypeLike = ...,
        out: NDArray[Any] | None = None,
    ) -> NDArray[Any] | Any: ...
