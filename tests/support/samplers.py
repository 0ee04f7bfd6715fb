"""One of every sampler, built from arguments that any later release can unpickle."""

import numpy as np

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
    }


class Around:
    """Stored pickles name this class, so it must stay here."""

    def __call__(self, given, rng):
        return rng.normal(given)
