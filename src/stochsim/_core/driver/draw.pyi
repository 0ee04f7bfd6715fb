from typing import Any

from numpy.typing import ArrayLike, DTypeLike, NDArray

from stochsim._core.aliases import Size
from stochsim._core.driver.law import Law
from stochsim._core.driver.stream import Stream

def draw(
    stream: Stream,
    law: Law,
    values: tuple[ArrayLike, ...],
    size: Size | None,
    dtype: DTypeLike,
    out: NDArray[Any] | None,
    table: NDArray[Any] | None = None,
) -> Any: ...
