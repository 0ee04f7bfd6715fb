"""Random functions, paths and measures."""

from stochsim.processes._brownian import BrownianMotion
from stochsim.processes._dirichlet import ChineseRestaurant, DirichletProcess
from stochsim.processes._field import GaussianField
from stochsim.processes._multilevel import MultilevelResult, multilevel_mean
from stochsim.processes._process import GaussianProcess
from stochsim.processes._sde import SDE

__all__ = [
    "SDE",
    "BrownianMotion",
    "ChineseRestaurant",
    "DirichletProcess",
    "GaussianField",
    "GaussianProcess",
    "MultilevelResult",
    "multilevel_mean",
]
