from typing import Any

import numpy as np
from numpy.typing import NDArray

from stochsim._core.aliases import Size

def read_shape(size: Size, bytes_each: float) -> tuple[int, ...]: ...
def new_array(size: Size, event_shape: tuple[int, ...], dtype: np.dtype[Any]) -> NDArray[Any]: ...
