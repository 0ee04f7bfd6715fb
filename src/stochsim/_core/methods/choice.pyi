from collections.abc import Sequence
from typing import Any, SupportsIndex, overload

from numpy.typing import ArrayLike, NDArray

from stochsim._core.aliases import Size

class ChoiceMethods:
    @overload
    def choice(
        self,
        a: int,
        size: None = None,
        replace: bool = True,
        p: ArrayLike | None = None,
        axis: SupportsIndex = 0,
        shuffle: bool = True,
    ) -> int: ...
    @overload
    def choice(
        self,
        a: ArrayLike | Sequence[Any],
        size: Size | None = None,
        replace: bool = True,
        p: ArrayLike | None = None,
        axis: SupportsIndex = 0,
        shuffle: bool = True,
    ) -> NDArray[Any] | Any: ...
