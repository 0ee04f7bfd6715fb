import builtins
from typing import Any, SupportsIndex, overload

from numpy.typing import ArrayLike, DTypeLike, NDArray

from stochsim._core.aliases import Real, Size

class IntegerMethods:
    @overload
    def integers(
        self,
        low: Real,
        high: Real | None = None,
        size: None = None,
        dtype: DTypeLike = ...,
        endpoint: bool = False,
        *,
        out: None = None,
    ) -> Any: ...
    @overload
    def integers(
        self,
        low: ArrayLike,
        high: ArrayLike | None = None,
        size: Size | None = None,
        dtype: DTypeLike = ...,
        endpoint: bool = False,
        *,
        out: NDArray[Any] | None = None,
    ) -> NDArray[Any] | Any: ...
    def bytes(self, length: SupportsIndex) -> builtins.bytes: ...
