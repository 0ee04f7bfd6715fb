"""One of every sampler, built from arguments that any later release can unpickle."""

import numpy as np
from scipy import sparse

import stochsim as s


def every_sampler():
    """By name: the sampler and the shape of one draw."""
    unit, coin = s.Inversion(ppf=np.positive), s.Bernoulli(0.25)
    return {
        "AliasTable": (s.AliasTable([1, 2], [[1, 2, 3], [4, 5, 6]]), (3,)),
        "DiscreteInversion": (s.DiscreteInversion(log_weights=[0, 1], values=[7.5, 2]), ()),
        "Categorical": (s.Categorical([[1, 2, 3]]), (1,)),
        "Bernoulli": (s.Bernoulli([[0.2], [0.9]]), (2, 1)),
        "Inversion": (s.Inversion(pdf=np.cos, domain=(-1, 1), center=0.5, u_resolution=1e-12), ()),
        "Inversion of a cdf": (s.Inversion(cdf=np.tanh, domain=(0, np.inf)), ()),
        "Mixture": (s.Mixture([unit, coin], [3, 1]), ()),
        "Compound": (s.Compound(unit, Around()), ()),
        "Affine": (s.Affine(unit, [1, 2], -3.0), (2,)),
        "Transformed": (s.Transformed(unit, np.sqrt), ()),
        "Rejection": (
            s.Rejection(
                proposal=s.TruncatedNormal(0, 1), pdf=np.cos, bound=0.9, squeeze=np.zeros_like
            ),
            (),
        ),
        "AdaptiveRejection": (s.AdaptiveRejection(logpdf=np.cos, domain=(-1, 1), points=[0.1]), ()),
        "RatioOfUniforms": (s.RatioOfUniforms(pdf=np.cos, domain=(-1, 1), box=[1, -1, 1]), ()),
        "TruncatedNormal": (s.TruncatedNormal([0, 1], np.inf, 2, 3), (2,)),
        "OrderStatistics": (s.OrderStatistics(4), (4,)),
        "OrderStatistics by rank": (s.OrderStatistics(10**20, unit, ranks=[1, 5]), (2,)),
        "Independent": (s.Independent([unit, coin]), (2,)),
        "Sequential": (s.Sequential([unit, Around()]), (2,)),
        **vectors_and_fields(unit, coin),
        **paths_and_partitions(unit),
    }


def vectors_and_fields(unit, coin):
    c, pair = s.covariance, [[1, 0.5], [0.5, 1]]
    normal = s.MultivariateNormal([1, 2, 3], 1 + np.eye(3, dtype=np.float32), method="spectral")
    markov = s.MultivariateNormal(0, precision=sparse.csr_array(3 * np.eye(3) - np.eye(3)[::-1]))
    rough = s.GaussianProcess(2 * c.Exponential(0.5) + c.Matern(1.2, [0.3, 0.2], 3), mean=1)
    field = rough.condition([[0, 1], [0.5, 0.5]], [1, 2], [0, 0.1]).on_grid((2, 3), max_cells=999)
    motions = c.Brownian() + c.FractionalBrownian(0.7) + c.SquaredExponential(0.5)
    own = s.GaussianProcess(c.Stationary(np.cos) * np.minimum, np.sin)
    return {
        "MultivariateNormal": (normal, (3,)),
        "MultivariateNormal stack": (s.MultivariateNormal(0, precision=[pair] * 3), (3, 2)),
        "MultivariateNormal of a factor": (s.MultivariateNormal(1, factor=[[1], [2]]), (2,)),
        "MultivariateNormal conditioned": (normal.condition([1], [0]), (2,)),
        "MultivariateNormal corrected": (normal.condition([1], [0], method="correct"), (2,)),
        "MultivariateNormal sparse": (markov.observe([1, 1, 1], 2, 0.5), (3,)),
        "MultivariateT": (s.MultivariateT([1, 2], pair, 3), (2,)),
        "MultivariatePoisson": (s.MultivariatePoisson([[1, 1], [0, 2]], [1, 2]), (2,)),
        "GaussianCopula": (s.GaussianCopula(pair), (2,)),
        "TCopula": (s.TCopula(pair, 4, [unit, coin]), (2,)),
        "UniformSphere": (s.UniformSphere(3), (3,)),
        "UniformBall": (s.UniformBall(2), (2,)),
        "GaussianField": (field, (2, 3)),
        "GaussianField observed": (field.observe(np.ones(6), 0), (2, 3)),
        "GaussianField on a line": (s.GaussianProcess(motions).on_grid(4, max_cells=99), (4,)),
        "GaussianField dense": (own.on_grid(3, 0.5, tolerance=0.1), (3,)),
        "BrownianMotion": (s.BrownianMotion([0, 1, 3], 2, 0.5), (3,)),
    }


def paths_and_partitions(unit):
    slopes = np.zeros((2, 1, 2))
    milstein = {"method": "milstein", "diffusion_derivative": slopes, "keep": "final", "noises": 1}
    return {
        "SDE": (s.SDE(np.subtract, np.hypot, 1, [0, 0.1, 0.3]), (3,)),
        "SDE of a vector": (s.SDE(np.add, [[1], [2]], [0, 1], [0, 1], **milstein), (2,)),
        "ChineseRestaurant": (s.ChineseRestaurant(5, 1.5), (5,)),
        "DirichletProcess": (s.DirichletProcess(4, 2, unit), (4,)),
        "Derangement": (s.Derangement(5), (5,)),
    }


def every_pattern():
    """By name: the sampler and the shape of one point."""
    square = [(0, 1), (2, 4)]
    return {
        "PoissonProcess": (s.PoissonProcess(3, square), (2,)),
        "integrated": (s.PoissonProcess(np.exp, (0, 2)), ()),
        "thinned": (s.PoissonProcess(np.exp, [(0, 2)], rate_bound=8), (1,)),
        "inverted": (s.PoissonProcess(None, (0, 2), cumulative_rate=np.exp), ()),
        "cells": (s.PoissonProcess([[1, 5]], square), (2,)),
        "CoxProcess": (s.CoxProcess(s.TruncatedNormal([0, 5], np.inf), (0, 2)), ()),
        "HardCoreProcess": (s.HardCoreProcess(9, 0.3, square), (2,)),
        "PoissonLines": (s.PoissonLines(1, 2), (2,)),
    }


class Around:
    """Stored pickles name this class, so it must stay here."""

    def __call__(self, given, rng):
        return rng.normal(given)
