from typing import Any

import numpy as np
from numpy.typing import NDArray

def count_labels(labels: NDArray[np.int64], k: int) -> NDArray[np.int64]: ...
def interleave(
    labels: NDArray[np.int64], parts: dict[int, NDArray[Any]], out: NDArray[Any]
) -> None: ...
