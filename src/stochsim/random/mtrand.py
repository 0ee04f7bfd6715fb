"""Where old code finds NumPy's RandomState, and the global instance of it."""

from stochsim.random._random_state import RandomState

__all__ = ["RandomState", "_rand"]

_rand = RandomState()
