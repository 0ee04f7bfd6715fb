"""A straight line fitted by emcee, with a flat prior and known noise."""

import emcee
import numpy as np

NOISE, WALKERS, STEPS = 0.5, 32, 1000
X = np.linspace(0, 10, 50)
Y = np.random.default_rng(0).normal(2 * X + 1, NOISE)


def log_probability(theta):
    slope, intercept = theta
    return -0.5 * np.sum(((Y - slope * X - intercept) / NOISE) ** 2)


def main():
    np.random.seed(1)
    start = [2, 1] + 1e-2 * np.random.randn(WALKERS, 2)
    sampler = emcee.EnsembleSampler(WALKERS, 2, log_probability)
    sampler.run_mcmc(start, STEPS)
    slope, intercept = sampler.get_chain(discard=200, flat=True).mean(axis=0)
    print("slope less that of least squares:", slope - np.polyfit(X, Y, 1)[0])
    print("slope and intercept:", slope, intercept)


if __name__ == "__main__":
    main()
