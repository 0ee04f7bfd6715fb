"""Fast, exact random sampling for simulation codes.

Replace ``np.random.default_rng(seed)`` with ``stochsim.default_rng(seed)``.
"""

from stochsim import covariance, diagnostics
from stochsim._config import show_config
from stochsim._generator import Generator, default_rng
from stochsim._version import __version__
from stochsim.combinatorial import (
    Derangement,
    LinearPermutation,
    Reservoir,
    kfold_labels,
    reservoir_sample,
    split_labels,
)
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
from stochsim.patterns import CoxProcess, HardCoreProcess, PoissonLines, PoissonProcess
from stochsim.processes import (
    SDE,
    BrownianMotion,
    ChineseRestaurant,
    DirichletProcess,
    GaussianField,
    GaussianProcess,
    MultilevelResult,
    multilevel_mean,
)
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
    "SDE",
    "AdaptiveRejection",
    "Affine",
    "AliasTable",
    "Bernoulli",
    "BrownianMotion",
    "Categorical",
    "ChineseRestaurant",
    "Compound",
    "CoxProcess",
    "Derangement",
    "DirichletProcess",
    "DiscreteInversion",
    "GaussianCopula",
    "GaussianField",
    "GaussianProcess",
    "Generator",
    "HardCoreProcess",
    "Independent",
    "Inversion",
    "LinearPermutation",
    "Mixture",
    "MultilevelResult",
    "MultivariateNormal",
    "MultivariatePoisson",
    "MultivariateT",
    "OrderStatistics",
    "PoissonLines",
    "PoissonProcess",
    "RatioOfUniforms",
    "Rejection",
    "Reservoir",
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
    "kfold_labels",
    "multilevel_mean",
    "reservoir_sample",
    "show_config",
    "split_labels",
]
