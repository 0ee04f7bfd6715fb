"""The Generator's methods. A statement sees `rng`, and the names in `inputs()`."""

import functools
import random
from timeit import Timer
from typing import NamedTuple

import numba
import numpy as np
from scipy import stats
from scipy.stats import sampling

import stochsim
from benchmarks.model import BulkTable, N, Peer, Row, Table, call, case
from benchmarks.rows.common import NUMPY, rvs

SAME_CALL = "NumPy"
MKL_GENERATORS = [
    "MT19937",
    "SFMT19937",
    "MT2203",
    "R250",
    "WH",
    "MCG31",
    "MCG59",
    "MRG32K3A",
    "PHILOX4X32X10",
    "ARS5",
]


@functools.cache
def inputs():
    source = np.random.default_rng(0)
    names = {
        "np": np,
        "random": random,
        "U": NUMPY.random,
        "E": NUMPY.standard_exponential,
        "Z": NUMPY.standard_normal,
        "n": N,
        "shapes": source.uniform(0.3, 5, N),
        "large_shapes": source.uniform(1, 100, N),
        "weights": {1000: source.random(1000), N: source.random(N)},
        "others": source.uniform(0.3, 5, N),
        "probs": source.uniform(0.001, 0.999, N),
        "trials": source.integers(1, 100, N),
        "items": ["north", "south", "east", "west"],
        "ten": np.full(10, 0.1),
        "ten_cdf": np.linspace(0.1, 1, 10).tolist(),
        "colors": [100, 200, 300, 400, 500],
        "square": np.zeros((1000, 1000)),
        "line": np.zeros(N),
    }
    names["p"] = {k: weights / weights.sum() for k, weights in names["weights"].items()}
    names["cdf"] = names["p"][1000].cumsum()
    return names | {"exponents": 1 + names["shapes"], "many_trials": 100 * names["trials"]}


def inputs_cut_to(length):
    """`inputs()`, with the parameter arrays cut to `length`."""
    return {k: v[:length] if getattr(v, "shape", ()) == (N,) else v for k, v in inputs().items()}


def statement(code, kind=np.random.Generator, bits="PCG64", n=N, length=N):
    """The `Setup` of a statement, with the parameter arrays cut to `length`."""

    def setup():
        rng = kind(getattr(np.random, bits)(1))
        return Timer(code, globals=inputs_cut_to(length) | {"rng": rng, "n": n})

    return setup


class Call(NamedTuple):
    code: str
    floor: float | None
    alternatives: tuple[Peer, ...] = ()  # other ways to the same distribution
    count: int = N
    bits: str = "PCG64"
    numpy: str | None = None  # NumPy's call, where it differs

    @property
    def method(self):
        return self.code.split("(")[0]

    @property
    def label(self):
        return f"`{self.code}`" + ("" if self.bits == "PCG64" else f" on {self.bits}")

    def setup(self, **sizes):
        return statement(f"rng.{self.code}", stochsim.Generator, self.bits, **sizes)

    def peer(self, floor, **sizes):
        code = f"rng.{self.numpy or self.code}"
        return Peer(SAME_CALL, statement(code, bits=self.bits, **sizes), floor)


def timed(code, floor, *alternatives, **options):
    return Call(code, floor, alternatives, **options)


def rows_of(calls):
    return [
        row
        for c in calls
        for row in case(c.label, c.setup(), c.peer(c.floor), *c.alternatives, count=c.count)
    ]


def formula(code):
    return Peer(f"`{code}`", statement(code))


def on_sfc64(code):
    return Peer("NumPy on SFC64", statement(f"rng.{code}", bits="SFC64"))


def guide_table(family, *args):
    def build():
        distribution = family(*args)
        pmf = distribution.pmf(np.arange(distribution.isf(1e-15) + 1))
        return sampling.DiscreteGuideTable(pmf, random_state=NUMPY)

    return Peer("prepared `DiscreteGuideTable`", rvs(build))


def inverse_cdf(family, *args, domain=None, **kwargs):
    def build():
        distribution = family(*args, **kwargs)
        return sampling.NumericalInversePolynomial(
            distribution, center=distribution.median(), domain=domain, random_state=NUMPY
        )

    return Peer("prepared `NumericalInversePolynomial`", rvs(functools.cache(build)))


def alias_urn(k):
    return sampling.DiscreteAliasUrn(inputs()["weights"][k], random_state=NUMPY)


def smallest_keys():
    """Weighted sampling without replacement: the items with the least Exp(1) / p, in order."""
    keys = NUMPY.standard_exponential(N) / inputs()["p"][N]
    chosen = keys.argpartition(N // 10)[: N // 10]
    return chosen[keys[chosen].argsort()]


@numba.njit
def fisher_yates(x, uniforms):
    for i in range(len(x) - 1, 0, -1):
        j = int(uniforms[i] * (i + 1))
        x[i], x[j] = x[j], x[i]


def shuffle_in_numba(array):
    return Peer("a numba loop", call(lambda: fisher_yates(array(), NUMPY.random(N))))


BASIC = [
    timed("random(n)", 3.5, on_sfc64("random(n)")),
    timed("integers(0, 1000, n)", 3, on_sfc64("integers(0, 1000, n)")),
    timed("standard_exponential(n)", 4, on_sfc64("standard_exponential(n)")),
    timed("standard_normal(n)", 5, on_sfc64("standard_normal(n)")),
    timed("standard_normal(n, method='box-muller')", 5, numpy="standard_normal(n)"),
    timed("standard_normal(n, method='exponential-rejection')", None, numpy="standard_normal(n)"),
    timed("standard_gamma(2.5, n)", 5, inverse_cdf(stats.gamma, 2.5)),
    timed("standard_gamma(0.3, n)", 5, inverse_cdf(stats.gamma, 0.3)),
    timed("standard_gamma(0.001, n)", 3),
    timed("standard_normal(n)", 2, bits="SFC64"),
    timed("standard_gamma(2.5, n)", 2, bits="SFC64"),
]
DISTRIBUTIONS = [
    timed("uniform(1.0, 2.0, n)", 3),
    timed("normal(1.0, 2.0, n)", 3),
    timed("exponential(2.0, n)", 3),
    timed("gamma(2.5, 2.0, n)", 3),
    timed("beta(2.0, 3.0, n)", 4, inverse_cdf(stats.beta, 2, 3)),
    timed("beta(0.5, 0.5, n)", 4, formula("np.sin(np.pi / 2 * U(n)) ** 2")),
    timed("chisquare(5.0, n)", 4, inverse_cdf(stats.chi2, 5)),
    timed("f(5.0, 10.0, n)", 4, inverse_cdf(stats.f, 5, 10)),
    timed("noncentral_chisquare(3.0, 2.0, n)", 3, inverse_cdf(stats.ncx2, 3, 2)),
    timed("noncentral_chisquare(0.5, 2.0, n)", 3, inverse_cdf(stats.ncx2, 0.5, 2)),
    timed("noncentral_f(3.0, 10.0, 2.0, n)", 3, inverse_cdf(stats.ncf, 3, 10, 2)),
    timed("standard_t(5.0, n)", 4, inverse_cdf(stats.t, 5)),
    timed("gumbel(0.0, 1.0, n)", 5, formula("-np.log(E(n))")),
    timed("laplace(0.0, 1.0, n)", 5, formula("E(n) - E(n)")),
    timed("logistic(0.0, 1.0, n)", 5, formula("np.log(1 / U(n) - 1)")),
    timed("lognormal(0.0, 1.0, n)", 5, formula("np.exp(Z(n))")),
    timed("pareto(3.0, n)", 5, formula("np.expm1(E(n) / 3)")),
    timed("power(3.0, n)", 5, formula("np.exp(E(n) / -3)")),
    timed("rayleigh(1.0, n)", 5),
    timed("standard_cauchy(n)", 5, formula("np.tan(np.pi * U(n))")),
    timed("triangular(0.0, 0.3, 1.0, n)", 5),
    timed("vonmises(0.0, 2.0, n)", 5, inverse_cdf(stats.vonmises, 2, domain=(-np.pi, np.pi))),
    timed("wald(1.0, 2.0, n)", 5, inverse_cdf(stats.invgauss, 0.5, scale=2)),
    timed("weibull(1.5, n)", 5, formula("E(n) ** (1 / 1.5)")),
    timed("poisson(4.0, n)", 12, guide_table(stats.poisson, 4)),
    timed("poisson(100.0, n)", 12, guide_table(stats.poisson, 100)),
    timed("poisson(1e9, n)", 3),
    timed("binomial(20, 0.3, n)", 12, guide_table(stats.binom, 20, 0.3)),
    timed("binomial(1000, 0.3, n)", 5, guide_table(stats.binom, 1000, 0.3)),
    timed("hypergeometric(100, 200, 50, n)", 4, guide_table(stats.hypergeom, 300, 100, 50)),
    timed("negative_binomial(5.0, 0.3, n)", 4, guide_table(stats.nbinom, 5, 0.3)),
    timed("geometric(0.1, n)", 5, formula("(E(n) / -np.log(0.9)).astype(int) + 1")),
    timed("logseries(0.6, n)", 3, guide_table(stats.logser, 0.6)),
    timed("zipf(2.0, n)", 5),
]
COLLECTIONS = [
    timed("dirichlet([1, 2, 3, 4, 5], n // 5)", 4),
    timed("multinomial(1000, ten, n // 10)", 3),
    timed("multivariate_hypergeometric(colors, 100, n // 5)", 3),
    timed("multivariate_hypergeometric(colors, 5, n // 5, 'count')", 3),
    timed(
        "choice(1000, n, p=p[1000])",
        15,
        formula("cdf.searchsorted(U(n))"),
        Peer("prepared `DiscreteAliasUrn`", rvs(lambda: alias_urn(1000))),
    ),
    timed(
        "choice(n, n // 10, False, p[n])",
        8,
        Peer("exponential keys and `argpartition`", lambda: smallest_keys),
        count=N // 10,
    ),
    timed("choice(n, n // 10, False)", 3, count=N // 10),
    timed("choice(weights[1000], n)", 3),
    timed("permutation(n)", 3, shuffle_in_numba(lambda: np.arange(N))),
    timed("shuffle(line)", 3, shuffle_in_numba(lambda: inputs()["line"])),
    timed("permuted(square, axis=1)", 3),
    timed("bytes(8 * n)", 3, formula("rng.bit_generator.random_raw(n).tobytes()"), count=8 * N),
]
VARYING = [
    timed("standard_gamma(shapes)", 3.5),
    timed("standard_gamma(large_shapes)", 3.5),
    timed("poisson(shapes)", 4),
    timed("poisson(large_shapes)", 4),
    timed("binomial(trials, probs)", 4),
    timed("binomial(many_trials, probs)", 4),
    timed("hypergeometric(trials, 60, trials)", 3),
    timed("negative_binomial(shapes, probs)", 3),
    timed("geometric(probs)", 3),
    timed("logseries(probs)", 3),
    timed("zipf(exponents)", 3),
    timed("chisquare(shapes)", 3),
    timed("standard_t(shapes)", 3),
    timed("pareto(shapes)", 3, formula("np.expm1(E(n) / shapes)")),
    timed("power(shapes)", 3, formula("np.exp(-E(n) / shapes)")),
    timed("exponential(shapes)", 3, formula("shapes * E(n)")),
    timed("rayleigh(shapes)", 3, formula("shapes * np.sqrt(2 * E(n))")),
    timed("weibull(shapes)", 3, formula("E(n) ** (1 / shapes)")),
    timed("beta(shapes, others)", 3),
    timed("f(shapes, others)", 3),
    timed("noncentral_chisquare(shapes, others)", 3),
    timed("wald(shapes, others)", 3),
    timed("normal(shapes, others)", 3, formula("shapes + others * Z(n)")),
    timed("lognormal(shapes, others)", 3, formula("np.exp(shapes + others * Z(n))")),
    timed("vonmises(shapes, others)", 3),
    timed("gumbel(shapes, others)", 3, formula("shapes - others * np.log(E(n))")),
    timed("laplace(shapes, others)", 3, formula("shapes + others * (E(n) - E(n))")),
    timed("logistic(shapes, others)", 3, formula("shapes + others * np.log(1 / U(n) - 1)")),
    timed("noncentral_f(shapes, others, probs)", 3),
    timed("triangular(0.0, probs, exponents)", 3),
    timed("uniform(probs, exponents)", 3, formula("probs + (exponents - probs) * U(n)")),
    timed("integers(many_trials)", 3),
]
SINGLE = [
    timed("choice(items)", 5, formula("random.choice(items)")),
    timed("choice(10, p=ten)", 1, formula("random.choices(range(10), cum_weights=ten_cdf)")),
    timed("choice(10, 3, False)", 1, formula("random.sample(range(10), 3)")),
    timed("choice(10, 3, False, ten)", 1),
    timed("shuffle(items)", 1),
    timed("permutation(10)", 1),
    timed("permuted(ten)", 1),
    timed("bytes(8)", 1, formula("random.randbytes(8)")),
    timed("dirichlet(ten)", 1),
    timed("multinomial(10, ten)", 1),
    timed("multinomial(1000, ten)", 1),
    timed("multinomial(1000, p[1000])", 1),
    timed("multivariate_hypergeometric(colors, 100)", 1),
]
STANDARD_LIBRARY = {
    "random()": "random.random()",
    "integers(1000)": "random.randrange(1000)",
    "normal(1.0, 2.0)": "random.gauss(1.0, 2.0)",
    "exponential(2.0)": "random.expovariate(0.5)",
    "gamma(2.5, 2.0)": "random.gammavariate(2.5, 2.0)",
}


def first_of_each_method(calls):
    first = {}
    for c in calls:
        first.setdefault(c.method, c)
    return list(first.values())


def small_request(c, size):
    scalar_floors = {"normal": 3, "exponential": 3, "integers": 3, "random": 1.5}
    floor = scalar_floors.get(c.method, 1) if size is None else 1.5 if c in BASIC else 1
    return Row(c.label, c.setup(n=size), c.peer(floor, n=size), size or 1, f"n={size}")


def mkl_calls(c):
    """mkl_random's spellings of a call. Array parameters crash it, so none has them."""
    methods = {
        "standard_normal": ("ICDF", "BoxMuller", "BoxMuller2"),
        "lognormal": ("ICDF", "BoxMuller"),
        "poisson": ("POISNORM", "PTPE"),
    }
    renamed = {
        "random": ["random_sample(n)"],
        "integers": ["randint(0, 1000, n)", "randint(0, 1000, n, dtype=np.int64)"],
    }
    code = c.numpy or c.code
    with_methods = [f"{code[:-1]}, method='{method}')" for method in methods.get(c.method, ())]
    return renamed.get(c.method) or with_methods or [code]


def against_mkl(c):
    def fastest():
        import mkl_random

        state = getattr(mkl_random, "MKLRandomState", mkl_random.RandomState)
        timers = [
            Timer(f"rng.{code}", globals=inputs() | {"rng": state(1, brng=name)})
            for code in mkl_calls(c)
            for name in MKL_GENERATORS
        ]
        finalists = sorted(timers, key=lambda timer: min(timer.repeat(3, 1)))[:3]
        return min(finalists, key=lambda timer: min(timer.repeat(10, 1)))

    return Row(c.label, c.setup(), Peer("mkl_random", fastest, 0.9 if c.method == "poisson" else 1))


# The rows of the headline geometric mean, and of the chart.
TYPICAL = [
    row
    for row in rows_of(first_of_each_method(BASIC + DISTRIBUTIONS + COLLECTIONS))
    if row.peer.name == SAME_CALL
]
MKL_CALLS = [
    *(c for c in BASIC if c.floor and c.bits == "PCG64" and "0.001" not in c.code),
    *(c for c in DISTRIBUTIONS[4:] if "1e9" not in c.code),
    *(c for c in COLLECTIONS if c.method in ("dirichlet", "multinomial", "permutation")),
]

LARGE = BulkTable(
    "Large requests",
    "The peer NumPy is the same call on `numpy.random.Generator`, whose normals are always the"
    " ziggurat's. A second peer is the fastest other way that we know to the same distribution."
    " `U`, `E` and `Z` are NumPy's `random`, `standard_exponential` and `standard_normal`. The"
    " set-up of a prepared SciPy sampler is not timed, although stochsim's is."
    " `NumericalInversePolynomial` is approximate, with an error of 1e-10 in probability.",
    rows_of(BASIC + DISTRIBUTIONS),
)
VECTORS = BulkTable(
    "Vectors, choices and shuffles",
    "`p[k]` holds k probabilities, and `cdf` the cumulative sums of `p[1000]`.",
    rows_of(COLLECTIONS),
)
ARRAYS = BulkTable(
    "Array parameters",
    "Each draw has its own parameters. `shapes` and `others` are uniform on (0.3, 5),"
    " `large_shapes` on (1, 100), `probs` on (0, 1) and `trials` on 1 to 99.",
    rows_of(VARYING),
)
MERSENNE_TWISTER = BulkTable(
    "The Generator on MT19937",
    "Both sides draw from `numpy.random.MT19937`, whose words stochsim computes in vector lanes.",
    rows_of(
        timed(code, 3, bits="MT19937")
        for code in [
            "random(n)",
            "integers(0, 1000, n)",
            "standard_normal(n)",
            "standard_gamma(2.5, n)",
        ]
    ),
    seconds=0.6,
)
SHORT_ARRAYS = Table(
    "Short array parameters",
    "The same parameters, cut to ten elements.",
    [Row(f"{c.label}, 10 draws", c.setup(length=10), c.peer(1, length=10), 10) for c in VARYING],
    seconds=0.4,
)
SMALL = Table(
    "Small requests",
    "The peer is the same call in NumPy, and `n=None` is a scalar call. The floor is 1x, or 1.5x"
    " for arrays from the first five methods. For a scalar it is 1.5x from `random`, and 3x from"
    " `integers`, `normal` and `exponential`.",
    [
        small_request(c, size)
        for c in first_of_each_method(BASIC + DISTRIBUTIONS)
        for size in (None, 10, 100, 1000, 10_000)
    ],
    seconds=0.4,
)
SINGLE_CALLS = Table(
    "Single calls",
    "Times are for one call. `random` is Python's standard module.",
    [
        *(
            Row(f"`{code}`", statement(f"rng.{code}", stochsim.Generator), formula(peer), 1)
            for code, peer in STANDARD_LIBRARY.items()
        ),
        *rows_of(c._replace(count=1) for c in SINGLE),
    ],
    seconds=0.6,
)
MKL = Table(
    "Intel's mkl_random",
    "The peer is the fastest of its ten generators and of its methods. It returns counts as int32."
    " Its fastest Poisson method, POISNORM, is an approximation: at a mean of 4 it fails stochsim's"
    " goodness-of-fit test on 2^26 draws. `make mkl` installs this peer.",
    [against_mkl(c) for c in MKL_CALLS],
    requires="mkl_random",
)
TABLES = [LARGE, VECTORS, ARRAYS, MERSENNE_TWISTER, SHORT_ARRAYS, SMALL, SINGLE_CALLS, MKL]
