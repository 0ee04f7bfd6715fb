"""Samplers of vectors."""

from stochsim.multivariate._components import Independent, Sequential

__all__ = ["Independent", "Sequential"]
