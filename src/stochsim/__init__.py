"""Fast, exact random sampling for simulation codes.

Replace ``np.random.default_rng(seed)`` with ``stochsim.default_rng(seed)``.
"""

from stochsim import diagnostics
from stochsim._config import show_config
from stochsim._generator import Generator, default_rng
from stochsim._version import __version__
from stochsim.multivariate import Independent, Sequential
from stochsim.univariate import (
    AdaptiveRejection,
    Affine,
    AliasTable,
    Bernoulli,
    Categorical,
    Compound,
    DiscreteInversion,
    Inversion,
    Mixture,
    OrderStatistics,
    RatioOfUniforms,
    Rejection,
    Transformed,
    TruncatedNormal,
)

__all__ = [
    "AdaptiveRejection",
    "Affine",
    "AliasTable",
    "Bernoulli",
    "Categorical",
    "Compound",
    "DiscreteInversion",
    "Generator",
    "Independent",
    "Inversion",
    "Mixture",
    "OrderStatistics",
    "RatioOfUniforms",
    "Rejection",
    "Sequential",
    "Transformed",
    "TruncatedNormal",
    "__version__",
    "default_rng",
    "diagnostics",
    "show_config",
]
