from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from stochsim._core.aliases import Size
from stochsim._core.driver.stream import Stream

@final
class QuantileTable:
    def sample(self, stream: Stream, size: Size | None) -> Any: ...
    def look_up(self, u: NDArray[np.float64]) -> NDArray[Any]: ...

def of_weights(weights: NDArray[np.float64], logs: bool) -> QuantileTable: ...
def of_polynomials(rows: NDArray[np.float64]) -> QuantileTable: ...
