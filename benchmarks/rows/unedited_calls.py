"""Calls of NumPy and SciPy, patched against unpatched. Their results are compared before timing."""

import contextlib
import functools
import pickle
import re
from timeit import Timer

import numpy as np
from scipy import stats

import stochsim
from benchmarks.model import N, Peer, Row, Table
from benchmarks.rows import generator
from benchmarks.rows.common import MODES, PatchedTimer

LEGACY_STATE = np.random.mtrand._rand
# The name in a statement of each Generator, and its BitGenerator.
GENERATORS = {"rng": "PCG64", "dxsm": "PCG64DXSM", "mt": "MT19937", "philox": "Philox"}
FROZEN = {
    "norm": (1.0, 2.0),
    "expon": (0.0, 2.0),
    "uniform": (1.0, 2.0),
    "lognorm": (0.5,),
    "gamma": (2.5,),
    "beta": (2.0, 3.0),
    "t": (5.0,),
    "weibull_min": (1.5,),
    "gumbel_r": (),
    "skewnorm": (2.0,),
    "poisson": (4.0,),
    "binom": (20, 0.3),
}
ANY_CALL_FLOOR = 0.95
SIZES = [None, 10, 1000, 100_000]


@functools.cache
def frozen():
    return {name: getattr(stats, name)(*parameters) for name, parameters in FROZEN.items()}


def names_for(n):
    """What a statement sees, freshly seeded. `x` is for the calls that write to an array."""
    LEGACY_STATE.seed(1)
    names = {k: np.random.Generator(getattr(np.random, v)(1)) for k, v in GENERATORS.items()}
    names |= {"n": n, "stats": stats, "legacy": LEGACY_STATE, "x": np.arange(float(n or 1))}
    return generator.inputs_cut_to(n) | frozen() | names | {"cov": np.eye(3) + 1}


def outcome(code, n, context):
    """The value of a statement, and all that it may have changed."""
    names = names_for(n)
    with context():
        eval(code, names)  # a fast path proves itself on first use
        value = eval(code, names)
    states = [names[name].bit_generator.state for name in GENERATORS]
    return value, names["x"], states, LEGACY_STATE.get_state()


def check(code, n, same_values):
    plain = outcome(code, n, contextlib.nullcontext)
    patched = outcome(code, n, functools.partial(stochsim.patch, same_values=same_values))
    if same_values:
        # Pickles tell types and dtypes apart, as well as values.
        if list(map(pickle.dumps, plain)) != list(map(pickle.dumps, patched)):
            raise ValueError(f"{code} must have the same result and final state when patched")
    elif np.shape(plain[0]) != np.shape(patched[0]):
        raise ValueError(f"{code} must have the same shape when patched")


def row(label, code, n, floor, column, same_values=True):
    def setup():
        check(code, n, same_values)
        return PatchedTimer(code, same_values, names_for(n))

    peer = Peer("unpatched", lambda: Timer(code, globals=names_for(n)), floor)
    return Row(f"`{label}`", setup, peer, n or 1, column)


def in_both_modes(code, floor):
    n = N if re.search(r"\bn\b", code) else None
    return [row(code, code, n, floor if same else None, mode, same) for mode, same in MODES.items()]


def at_sizes(codes, sizes=SIZES):
    """A single draw is asked for as people do, by leaving the size out."""
    return [
        row(
            code,
            code if n else re.sub(r"(, )?(size=)?\bn\b", "", code),
            n,
            ANY_CALL_FLOOR,
            f"n={n}",
        )
        for code in codes
        for n in sizes
    ]


def on_generator(codes):
    return [f"rng.{code}" for code in codes]


def on_legacy(codes):
    renamed = (code.replace("integers", "randint") for code in codes)
    return [f"np.random.{code}" for code in renamed if hasattr(np.random, code.split("(")[0])]


def codes_of(calls):
    return [call.code for call in generator.first_of_each_method(calls)]


MAIN_CALLS = {
    "rng.random(n)": None,
    "rng.standard_normal(n)": 4,
    "np.random.rand(n)": 4,
    "np.random.randn(n)": 4,
    "rng.integers(0, 1000, n)": 2,
    "np.random.randint(0, 1000, n)": 2,
    "rng.standard_exponential(n)": 2,
    "np.random.standard_exponential(n)": 2,
    "rng.permutation(n)": 2,
    "np.random.permutation(n)": 2,
    "rng.choice(1000, n, p=p[1000])": 10,
    "np.random.choice(1000, n, p=p[1000])": 10,
    "rng.gamma(2.5, 2.0, n)": None,
    "rng.normal(1.0, 2.0)": 3,
    "np.random.normal(1.0, 2.0)": 3,
    "rng.integers(10)": 3,
    "np.random.randint(10)": 3,
    "rng.poisson(4.0)": 3,
    "np.random.poisson(4.0)": 3,
    "norm.rvs()": 20,
    "expon.rvs()": 20,
    "gamma.rvs()": 20,
    "poisson.rvs()": 20,
    "norm.rvs(random_state=rng)": 20,
}

SCALAR_PARAMETERS = codes_of(generator.BASIC + generator.DISTRIBUTIONS)
ARRAY_PARAMETERS = [*codes_of(generator.VARYING), "gamma(shapes, others)"]
CHOICES_AND_VECTORS = [
    "choice(1000, n)",
    "choice(items, n)",
    "choice(1000, n, p=p[1000])",
    "dirichlet(ten, n)",
    "multinomial(20, [0.2, 0.3, 0.5], n)",
    "multivariate_normal(cov[0], cov, n)",
    "multivariate_hypergeometric(colors, 100, n)",
]
# These have no form for a single draw.
SHUFFLES = [
    "choice(2 * n, n, False)",
    "choice(n, n // 10, False, probs / probs.sum())",
    "shuffle(x)",
    "shuffle(x.reshape(-1, 2))",
    "permutation(n)",
    "permuted(x)",
    "bytes(n)",
]
LEGACY_ONLY = [
    "np.random.rand(n)",
    "np.random.randn(n)",
    "np.random.random_sample(n)",
    "legacy.tomaxint(n)",
]
# Less usual arguments and BitGenerators. Where a fast path declines, asking it must cost little.
UNUSUAL = [
    "rng.random(dtype=np.float32, size=n)",
    "rng.standard_normal(dtype=np.float32, size=n)",
    "rng.standard_exponential(method='inv', size=n)",
    "rng.integers(0, 100, dtype=np.int8, endpoint=True, size=n)",
    "rng.integers(2**62, size=n)",
    "rng.normal(loc=np.float32(1), scale=2, size=n)",
    "rng.normal([1.0], 2.0, n)",
    "np.random.randint(2, dtype=bool, size=n)",
    "dxsm.standard_normal(n)",
    "mt.standard_normal(n)",
    "philox.random(n)",
    "philox.standard_normal(n)",
    "philox.integers(1000, size=n)",
]
FROZEN_RVS = [f"{name}.rvs(n)" for name in FROZEN]
OTHER_RVS = [
    "stats.norm.rvs(1.0, 2.0, n)",
    "stats.gamma.rvs(2.5, size=n, random_state=rng)",
    "stats.poisson.rvs(4.0, size=n)",
]


def sweep_of(on):
    return {
        "scalar parameters": at_sizes(on(SCALAR_PARAMETERS)),
        "array parameters": at_sizes(on(ARRAY_PARAMETERS), SIZES[1:]),
        "choices, shuffles and vectors": (
            at_sizes(on(CHOICES_AND_VECTORS)) + at_sizes(on(SHUFFLES), SIZES[1:])
        ),
    }


# The lines of the sweep's summary.
GROUPS = {
    **{f"`Generator`, {kind}": rows for kind, rows in sweep_of(on_generator).items()},
    **{f"legacy, {kind}": rows for kind, rows in sweep_of(on_legacy).items()},
    "unusual arguments and BitGenerators": at_sizes(UNUSUAL),
    "SciPy's `rvs`": at_sizes(FROZEN_RVS + OTHER_RVS)
    + at_sizes(["stats.norm.rvs(shapes, others)"], SIZES[1:]),
}
GROUPS["legacy, scalar parameters"] += at_sizes(LEGACY_ONLY)

MAIN = Table(
    "Unedited calls",
    "Each call is timed under `patch()` and without it. `rng` is a `numpy.random.Generator` on"
    " PCG64, `p[1000]` holds 1000 probabilities, and `norm`, `expon`, `gamma` and `poisson` are"
    " frozen SciPy distributions.",
    [row for code, floor in MAIN_CALLS.items() for row in in_both_modes(code, floor)],
    seconds=0.4,
)
SWEEP = Table(
    "Unedited calls of every method",
    "With the same values, every sampling method is timed at each size, whether it has a fast path"
    f" or not, and has a floor of {ANY_CALL_FLOOR}x. `n=None` is a single draw.",
    [row for rows in GROUPS.values() for row in rows],
    seconds=0.03,
    paired=True,
)
TABLES = [MAIN, SWEEP]
