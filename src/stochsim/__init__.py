"""Fast, exact random sampling for simulation codes.

Replace ``np.random.default_rng(seed)`` with ``stochsim.default_rng(seed)``.
"""

# ruff: noqa: F403, F405

import os
import sys
from importlib import import_module

from stochsim._utils import moved as _moved  # noqa: F401  # old pickles need its finder
from stochsim._version import __version__

TYPE_CHECKING = False  # `typing` is slow to import

# `python -m stochsim run` must not load NumPy before the program does, nor the engine for a program
# that has no use for it. So in the launcher, and in the processes below it, these names wait too.
if TYPE_CHECKING or not (
    sys.argv[:2] in (["-m", "run"], ["-m", "profile"]) or "STOCHSIM_RUN" in os.environ
):
    from stochsim._config import get_include, show_config
    from stochsim._generator import Generator, default_rng

if TYPE_CHECKING:
    from stochsim import capi as capi
    from stochsim import compat as compat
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
# The last four are not in `__all__`, where they could hide other modules.
_MODULES = *_SAMPLERS, "covariance", "diagnostics", "compat", "capi", "dask", "random"
_HOMES = {
    "Generator": "_generator",
    "default_rng": "_generator",
    "get_include": "_config",
    "show_config": "_config",
    "patch": "_patch",
    "unpatch": "_patch",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            return import_module(f"{__name__}.{name}")
        if name in _HOMES:
            module = import_module(f"{__name__}.{_HOMES[name]}")
            return globals().setdefault(name, getattr(module, name))
        for package in ("_base", *_SAMPLERS) if name in __all__ else ():
            if name in (module := import_module(f"{__name__}.{package}")).__all__:
                return globals().setdefault(name, getattr(module, name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
