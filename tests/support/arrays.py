"""Arrays in awkward forms."""

import numpy as np


def unaligned(values):
    result = np.zeros(8 * len(values) + 1, np.uint8)[1:].view(float)
    result[:] = values
    return result


def read_only(values):
    result = np.array(values)
    result.flags.writeable = False
    return result
