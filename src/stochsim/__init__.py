"""Fast, exact random sampling for simulation codes.

Replace ``np.random.default_rng(seed)`` with ``stochsim.default_rng(seed)``.
"""

# ruff: noqa: F403, F405

from importlib import import_module
from typing import TYPE_CHECKING

from stochsim._config import get_include, show_config
from stochsim._generator import Generator, default_rng
from stochsim._version import __version__

if TYPE_CHECKING:
    from stochsim import capi as capi
    from stochsim import covariance, diagnostics
    from stochsim import dask as dask
    from stochsim import random as random
    from stochsim._base import Sampler
    from stochsim._patch import patch, unpatch
    from stochsim.combinatorial import *
    from stochsim.multivariate import *
    from stochsim.patterns import *
    from stochsim.processes import *
    from stochsim.univariate import *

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
    "Sampler",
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
    "get_include",
    "kfold_labels",
    "multilevel_mean",
    "nearest_correlation",
    "patch",
    "reservoir_sample",
    "show_config",
    "split_labels",
    "unpatch",
]

# Everything but the Generator loads on first use. These packages are searched lowest layer first.
_SAMPLERS = "univariate", "multivariate", "combinatorial", "patterns", "processes"
# The last three are not in `__all__`, where they would hide other modules.
_MODULES = *_SAMPLERS, "covariance", "diagnostics", "capi", "dask", "random"

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            return import_module(f"{__name__}.{name}")
        packages = ("_patch",) if name in ("patch", "unpatch") else ("_base", *_SAMPLERS)
        for package in packages if name in __all__ else ():
            if name in (module := import_module(f"{__name__}.{package}")).__all__:
                return globals().setdefault(name, getattr(module, name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
