from typing import Any

import numpy as np
from numpy.typing import NDArray

AT_ONCE: int

class UnitTriangle:
    def __init__(self, below: Any) -> None: ...
    def solve(self, sides: NDArray[np.float64], transposed: bool) -> None: ...
