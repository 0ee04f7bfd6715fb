from typing import Any, Self, final

import numpy as np
from numpy.typing import NDArray

from stochsim._core.aliases import Size
from stochsim._core.driver.stream import Stream

def build(weights: NDArray[np.float64], logs: bool) -> NDArray[np.uint64]: ...
def sample(stream: Stream, table: NDArray[np.uint64], columns: int, size: Size | None) -> Any: ...

@final
class Handle:
    def __new__(cls, table: NDArray[np.uint64], columns: int) -> Self: ...
