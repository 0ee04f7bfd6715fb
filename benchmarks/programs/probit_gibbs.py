"""A probit regression on 32 observations, with a flat prior, by Gibbs sampling."""

import numpy as np
from scipy import special

SWEEPS = 4000
_source = np.random.default_rng(0)
DESIGN = np.column_stack([np.ones(32), _source.normal(size=32)])
SIGNS = np.sign(DESIGN @ [0.3, 0.8] + _source.normal(size=32))
POSTERIOR_COV = np.linalg.inv(DESIGN.T @ DESIGN)
PROJECTION, FACTOR = POSTERIOR_COV @ DESIGN.T, np.linalg.cholesky(POSTERIOR_COV)


def mean_slope(rng):
    """The posterior mean of the slope, by data augmentation."""
    beta, total = np.zeros(2), 0.0
    for _ in range(SWEEPS):
        mean = DESIGN @ beta
        latent = mean - SIGNS * special.ndtri(special.ndtr(SIGNS * mean) * rng.random(32))
        beta = PROJECTION @ latent + FACTOR @ rng.standard_normal(2)
        total += beta[1]
    return total / SWEEPS


def main():
    print("slope:", mean_slope(np.random.default_rng(1)))


if __name__ == "__main__":
    main()
