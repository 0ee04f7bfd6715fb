"""The standard error of a mean, by arch's bootstrap."""

import numpy as np
from arch.bootstrap import IIDBootstrap

SAMPLE = np.random.default_rng(0).normal(size=500)


def main():
    variance = IIDBootstrap(SAMPLE, seed=1).var(np.mean, reps=5000)
    print("standard error:", np.sqrt(variance.item()))


if __name__ == "__main__":
    main()
