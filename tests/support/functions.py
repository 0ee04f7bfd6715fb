"""Calling the compiled vector functions."""

import numpy as np

from stochsim._core.driver.checks import REAL
from stochsim._core.driver.draw import draw
from stochsim._core.driver.law import Law
from stochsim._core.driver.stream import Stream


def apply(kernel, *arrays):
    law = Law(kernel, {f"x{k}": REAL for k in range(len(arrays))})
    return draw(Stream(np.random.SFC64(0)), law, arrays, None, np.float64, None)
