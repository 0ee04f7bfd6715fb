"""Measuring a numerical quantile function against an exact CDF."""

import numpy as np

TAIL = np.geomspace(1e-14, 0.01, 300)
LEVELS = np.sort(np.concatenate([np.random.default_rng(0).random(20_000), TAIL, 1 - TAIL]))


def u_error(sampler, cdf, u=LEVELS):
    """The greatest distance from u to the CDF within two doubles of its quantile."""
    x = sampler.ppf(u)
    step = 2 * np.spacing(np.abs(x))
    with np.errstate(all="ignore"):
        return np.maximum(cdf(x - step) - u, u - cdf(x + step)).max()
