"""Random functions: paths and fields."""

from stochsim.processes._brownian import BrownianMotion
from stochsim.processes._field import GaussianField
from stochsim.processes._process import GaussianProcess

__all__ = ["BrownianMotion", "GaussianField", "GaussianProcess"]
