"""Fast, exact random sampling for simulation codes.

Replace ``np.random.default_rng(seed)`` with ``stochsim.default_rng(seed)``.
"""

from stochsim._config import show_config
from stochsim._generator import Generator, default_rng
from stochsim._version import __version__
from stochsim.univariate import AliasTable

__all__ = ["AliasTable", "Generator", "__version__", "default_rng", "show_config"]
