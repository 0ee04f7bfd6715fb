from typing import Any, final

import numpy as np

from stochsim._core.compat.fast_path import FastPath
from stochsim._core.compat.view import Layout

@final
class Integers(FastPath):
    def __init__(
        self,
        layout: Layout,
        signature: dict[str, object],
        *,
        masked: bool,
        int_dtype: np.dtype[Any],
    ) -> None: ...
