from typing import Any

import numpy as np
from numpy.typing import NDArray

from stochsim._core.aliases import Size

def new_array(size: Size, event_shape: tuple[int, ...], dtype: np.dtype[Any]) -> NDArray[Any]: ...
