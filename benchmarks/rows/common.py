"""The generators that the rows share, set-ups for samplers, and what patched rows need."""

from functools import partial
from timeit import Timer

import numpy as np

import stochsim
from benchmarks.model import N

RNG, NUMPY = stochsim.default_rng(1), np.random.default_rng(1)
# The columns of a table of unedited code, with `patch`'s argument for each.
MODES = {"same values": True, "new values": False}


def draws(build, size=N):
    """Time draws from the stochsim sampler that `build` returns."""
    return lambda: partial(build().sample, size, rng=RNG)


def rvs(build, size=N):
    """Time draws from the SciPy sampler that `build` returns."""
    return lambda: partial(build().rvs, size)


class PatchedTimer(Timer):
    """Times with NumPy patched. The peer takes its turns in between, so the patch cannot stay."""

    def __init__(self, timed, same_values, names=None):
        super().__init__(timed, globals=names)
        self.same_values = same_values

    def timeit(self, number):
        with stochsim.patch(same_values=self.same_values):
            if number > 1:
                super().timeit(1)  # patching has emptied the interpreter's method caches
            return super().timeit(number)


def near(expected, tolerance):
    """A check against `expected()`. Tolerances are at least five standard errors."""

    def check(answer):
        if not abs(answer - expected()) < tolerance:
            raise ValueError(f"the answer must be within {tolerance} of {expected()}, got {answer}")

    return check
