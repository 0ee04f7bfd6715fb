"""Fast, exact random sampling for simulation codes.

Replace ``np.random.default_rng(seed)`` with ``stochsim.default_rng(seed)``.
"""

from stochsim import covariance, diagnostics
from stochsim._config import show_config
from stochsim._generator import Generator, default_rng
from stochsim._version import __version__
from stochsim.multivariate import (
    GaussianCopula,
    Independent,
    MultivariateNormal,
    MultivariatePoisson,
    MultivariateT,
    Sequential,
    TCopula,
    UniformBall,
    UniformSphere,
)
from stochsim.processes import BrownianMotion, GaussianField, GaussianProcess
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
    "BrownianMotion",
    "Categorical",
    "Compound",
    "DiscreteInversion",
    "GaussianCopula",
    "GaussianField",
    "GaussianProcess",
    "Generator",
    "Independent",
    "Inversion",
    "Mixture",
    "MultivariateNormal",
    "MultivariatePoisson",
    "MultivariateT",
    "OrderStatistics",
    "RatioOfUniforms",
    "Rejection",
    "Sequential",
    "TCopula",
    "Transformed",
    "TruncatedNormal",
    "UniformBall",
    "UniformSphere",
    "__version__",
    "covariance",
    "default_rng",
    "diagnostics",
    "show_config",
]
