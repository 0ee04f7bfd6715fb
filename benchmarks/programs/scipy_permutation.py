"""SciPy's permutation test for a difference between two means."""

import numpy as np
from scipy import stats

CONTROL, TREATED = np.random.default_rng(0).normal([[0.0], [0.1]], size=(2, 500))


def difference(x, y, axis):
    return x.mean(axis) - y.mean(axis)


def main():
    rng = np.random.default_rng(1)
    result = stats.permutation_test((CONTROL, TREATED), difference, batch=1000, rng=rng)
    print("p-value:", result.pvalue)
    print("standard deviation under the null:", result.null_distribution.std())


if __name__ == "__main__":
    main()
