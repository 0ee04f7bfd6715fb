"""A European call under Black and Scholes: spot and strike 100, rate 0.05, volatility 0.2."""

import numpy as np
from scipy import stats

import stochsim

CALL_PRICE = 100 * stats.norm.cdf(0.35) - 100 * np.exp(-0.05) * stats.norm.cdf(0.15)


def stock(method="euler"):
    return stochsim.SDE(
        lambda x, t: 0.05 * x, lambda x, t: 0.2 * x, 100, [0, 1], method=method, keep="final"
    )


def call_payoff(x):
    return np.exp(-0.05) * np.maximum(x - 100, 0)
