"""Noticing a density or a rate whose value at a number depends on the others in the block.

``exp(-norm(x)) * (x > 0)`` is right only alone, and ``exp(y - y.max()) * prior(x)`` at best in a
block. Nothing tells the two apart, so the way of calling stays as it is, and the user is warned.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from stochsim._core.samplers.function import is_mismatch
from stochsim._warning import warn

if TYPE_CHECKING:
    from stochsim._core.samplers.function import Function
    from stochsim._doubles import Doubles

# Shares of the way through the block. The highest point is tried as well.
_PLACES = (0.13, 0.53, 0.91)
# In logarithms. An adaptive solver's error may depend on the block, and so may rounding in a tail.
_TOLERANCE, _DEPTH = 0.01, 14.0


def _log_alone(function: Function, point: Doubles) -> float:
    try:
        value = function.values(point, True)[0]
    except Exception as error:
        if not is_mismatch(error):
            raise
        return np.nan
    return float(value if function.logs else np.log(value))


def warn_of_mixing(function: Function, x: Doubles, logs: Doubles) -> None:
    """`logs` are the logarithms of what the ascending x gave. NumPy's warnings must be off."""
    if not len(x):
        return
    highest = int(np.fmax(logs, -np.inf).argmax())
    rows = [highest, *(int(share * len(x)) for share in _PLACES)]
    alone = [_log_alone(function, x[i : i + 1]) for i in rows]
    floor = np.fmax.reduce([logs[highest], *alone]) - _DEPTH
    for i, own in zip(rows, alone, strict=True):
        differs = abs(own - logs[i]) > _TOLERANCE and max(own, logs[i]) > floor
        if differs and _log_alone(function, x[i : i + 1]) == own:  # or it is a random estimate
            values = np.array([own, logs[i]])
            first, second = values if function.logs else np.exp(values)
            warn(
                f"{function.name} must give a number the same value alone as in a block, or the"
                f" draws may be wrong: got {first:.6g} and {second:.6g} at {x[i]:.6g}. If it was"
                f" written for one number, wrap it in numpy.vectorize"
            )
            return
