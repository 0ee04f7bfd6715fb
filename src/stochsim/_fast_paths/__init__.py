"""Faster ways to the results of NumPy's own methods, for `stochsim.compat` and `patch`.

They keep no state in a generator, and so work on any instance of NumPy's two classes.
"""

from stochsim._fast_paths import choice, distributions, integers, shuffles
from stochsim._fast_paths.registry import GENERATOR, LEGACY, status

choice.add_all()
distributions.add_all()
integers.add_all()
shuffles.add_all()

__all__ = ["GENERATOR", "LEGACY", "status"]
