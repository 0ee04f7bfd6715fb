import numpy as np
from numpy.typing import NDArray

from stochsim._core.driver.stream import Stream

def sample(stream: Stream, rows: int, n: int, logs: bool) -> NDArray[np.float64]: ...
