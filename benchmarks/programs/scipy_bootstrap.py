"""SciPy's bootstrap confidence interval for a mean."""

import numpy as np
from scipy import stats

SAMPLE = np.random.default_rng(0).normal(size=500)


def main():
    result = stats.bootstrap((SAMPLE,), np.mean, batch=1000, rng=np.random.default_rng(1))
    print("standard error:", result.standard_error)
    print("95% interval:", *result.confidence_interval)


if __name__ == "__main__":
    main()
