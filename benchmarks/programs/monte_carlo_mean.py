"""SciPy's Monte Carlo test that a sample's mean is that of a standard normal sample."""

import numpy as np
from scipy import stats

SAMPLE = np.random.default_rng(0).normal(size=500)


def main():
    rng = np.random.default_rng(1)
    result = stats.monte_carlo_test(SAMPLE, rng.normal, np.mean)
    print("standard deviation under the null:", result.null_distribution.std())
    print("p-value:", result.pvalue)


if __name__ == "__main__":
    main()
