"""
A bootstrap particle filter
===========================

It tracks an autoregression through noisy readings, and resamples at each step. The model is linear
and Gaussian, so the Kalman filter gives the exact mean and likelihood.
"""

import math

import numpy as np
from comparison import compare

FILTERS, PARTICLES, STEPS = 30, 10_000, 60
MEMORY, MOTION, NOISE = 0.9, 1.0, 1.5
SPREAD = MOTION / math.sqrt(1 - MEMORY**2)
READINGS = 3 * np.sin(np.arange(STEPS) / 5) + np.random.default_rng(1).normal(0, NOISE, STEPS)


def particle_filter(rng: np.random.Generator) -> tuple[list[float], float]:
    """The mean after each reading, and the log-likelihood."""
    particles = rng.normal(0, SPREAD, PARTICLES)
    means, log_likelihood = [], 0.0
    for reading in READINGS:
        weights = np.exp(-0.5 / NOISE**2 * (reading - particles) ** 2)
        total = weights.sum()
        log_likelihood += math.log(total / (PARTICLES * NOISE * math.sqrt(2 * math.pi)))
        survivors = rng.choice(particles, PARTICLES, p=weights / total)
        means.append(survivors.mean())
        particles = rng.normal(MEMORY * survivors, MOTION)
    return means, log_likelihood


def kalman_filter() -> tuple[list[float], float]:
    mean, variance = 0.0, SPREAD**2
    means, log_likelihood = [], 0.0
    for reading in READINGS:
        surprise, total = reading - mean, variance + NOISE**2
        log_likelihood -= 0.5 * (math.log(2 * math.pi * total) + surprise**2 / total)
        means.append(mean + variance / total * surprise)
        mean, variance = MEMORY * means[-1], MEMORY**2 * variance * NOISE**2 / total + MOTION**2
    return means, log_likelihood


def simulate(rng: np.random.Generator) -> list[tuple[list[float], float]]:
    return [particle_filter(rng) for _ in range(FILTERS)]


def estimates(runs: list[tuple[list[float], float]]) -> dict[str, np.ndarray]:
    """The likelihood is unbiased, unlike its logarithm. A mean's bias is of order 1 / particles."""
    means, logs = map(np.array, zip(*runs, strict=True))
    return {"last mean": means[:, -1], "likelihood / Kalman's": np.exp(logs - kalman_filter()[1])}


def exact() -> dict[str, float]:
    return {"last mean": kalman_filter()[0][-1], "likelihood / Kalman's": 1.0}


def plot(axes, runs: list[tuple[list[float], float]]) -> None:
    axes.plot(READINGS, ".", color="grey", label="readings")
    axes.plot(runs[0][0], linewidth=3, label="particle filter")
    axes.plot(kalman_filter()[0], "--", color="black", linewidth=1, label="Kalman filter")
    axes.set(xlabel="step", ylabel="state")
    axes.legend()


if __name__ == "__main__":
    print(f"{FILTERS} filters of {PARTICLES:,} particles, over {STEPS} readings\n")
    compare(simulate, estimates, exact(), plot)
