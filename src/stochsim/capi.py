"""The C API, for numba: ``from stochsim import capi``.

Each distribution X of ``stochsim.h`` is here as ``X(rng, *parameters)``, which returns one
variate, and ``X_fill(rng, *parameters, out)``, which fills a C-contiguous array. `rng` is a
Generator. They also run as plain Python, and like those in C they take no lock.

Examples
--------
>>> stochsim.capi.gamma(stochsim.default_rng(1), 2.5, 1.0) == stochsim.default_rng(1).gamma(2.5)
True
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from stochsim._compiled import entries as _entries
from stochsim._compiled.wrappers import pair as _pair

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from stochsim.univariate import AliasTable

API_VERSION = _entries.VERSION

random, random_fill = _pair("random")
uniform, uniform_fill = _pair("uniform")
standard_normal, standard_normal_fill = _pair("standard_normal")
normal, normal_fill = _pair("normal")
standard_exponential, standard_exponential_fill = _pair("standard_exponential")
exponential, exponential_fill = _pair("exponential")
gamma, gamma_fill = _pair("gamma")
beta, beta_fill = _pair("beta")
chisquare, chisquare_fill = _pair("chisquare")
standard_t, standard_t_fill = _pair("standard_t")
lognormal, lognormal_fill = _pair("lognormal")
integers, integers_fill = _pair("integers")
poisson, poisson_fill = _pair("poisson")
binomial, binomial_fill = _pair("binomial")
negative_binomial, negative_binomial_fill = _pair("negative_binomial")
geometric, geometric_fill = _pair("geometric")
alias, alias_fill = _pair("alias")


def alias_of(table: AliasTable) -> NDArray[Any]:
    """The form of a table that `alias` and `alias_fill` take. They draw its indices.

    Parameters
    ----------
    table : AliasTable

    Examples
    --------
    >>> table = stochsim.capi.alias_of(stochsim.AliasTable([0, 0, 1]))
    >>> stochsim.capi.alias(stochsim.default_rng(1), table)
    2
    """
    return _entries.handle_of(table)
