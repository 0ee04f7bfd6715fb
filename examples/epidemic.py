"""
An epidemic, by tau-leaping
===========================

Many outbreaks of a stochastic SIR model, side by side. Each leap draws Poisson and binomial counts
with other parameters in each outbreak. The share that is ever infected solves the final-size
equation, whatever the length of a leap, up to terms of order 1 / population.
"""

import math

import numpy as np
from comparison import compare

OUTBREAKS, POPULATION, FIRST_CASES = 10_000, 1_000_000, 100
REPRODUCTION_NUMBER, INFECTIOUS_DAYS, LEAP = 2.0, 5.0, 0.25
RECOVERY = LEAP / INFECTIOUS_DAYS


def simulate(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Who is left susceptible in each outbreak, and the course of the first few."""
    susceptible = np.full(OUTBREAKS, POPULATION - FIRST_CASES)
    infectious = np.full(OUTBREAKS, FIRST_CASES)
    courses = []
    while infectious.any():
        courses.append(infectious[:30].copy())
        contacts = rng.poisson(REPRODUCTION_NUMBER * RECOVERY * infectious)
        # Each contact is with anyone, so this is the chance that one person meets any.
        risk = -np.expm1(contacts * math.log1p(-1 / POPULATION))
        infections = rng.binomial(susceptible, risk)
        susceptible -= infections
        infectious += infections - rng.binomial(infectious, RECOVERY)
    return susceptible, np.array(courses)


def estimates(result: tuple[np.ndarray, np.ndarray]) -> dict[str, np.ndarray]:
    return {"share infected": 1 - result[0] / POPULATION}


def exact() -> dict[str, float]:
    share = 1.0
    for _ in range(200):
        share = 1 - (1 - FIRST_CASES / POPULATION) * math.exp(-REPRODUCTION_NUMBER * share)
    return {"share infected": share}


def plot(axes, result: tuple[np.ndarray, np.ndarray]) -> None:
    courses = result[1]
    axes.semilogy(LEAP * np.arange(len(courses)), courses, color="C0", linewidth=0.5)
    axes.set(xlabel="day", ylabel="infectious", xlim=(0, 200))


if __name__ == "__main__":
    print(f"{OUTBREAKS:,} outbreaks, each among {POPULATION:,} people\n")
    compare(simulate, estimates, exact(), plot)
