"""SciPy's Monte Carlo test that a sample's skewness is that of a normal sample."""

import numpy as np
from scipy import stats

SAMPLE = np.random.default_rng(0).normal(size=500)


def main():
    np.random.seed(1)
    result = stats.monte_carlo_test(SAMPLE, stats.norm.rvs, stats.skew)
    print("p-value:", result.pvalue)
    print("standard deviation under the null:", result.null_distribution.std())


if __name__ == "__main__":
    main()
