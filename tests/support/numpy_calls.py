"""Random calls of every sampling method of NumPy's Generator and RandomState.

Most calls are valid, with their arguments in many forms. The rest are "wild": an argument may be
extreme, invalid or of the wrong shape. None is one on which NumPy's own method runs for ever,
or reads memory that is not its own, as it does for an `out` that is not an array.
"""

import array
import collections
import math
import random
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

OMITTED = object()

# The lengths at which a fast path changes its method, or MT19937 refills in words or in halves.
BOUNDARIES = [16, 32, 256, 312, 512, 624, 2048]
BAD_SIZES = [
    -1,
    (2, -1),
    2.0,
    (2.0,),
    "3",
    True,
    2**62,
    2**64,
    (2**40, 2**40),
    (1,) * 33,
    (1,) * 65,
]
NOT_NUMBERS = [None, "1.5", "x", 1 + 0j, [], [[1, 2], [3]], [None], ["1"], 10**400]
SPECIAL = (0.0, -0.0, math.nan, -1.0, -math.inf)
EXTREME = (*SPECIAL, math.inf, 1e-320, 1e-300, 1e300, 1.7e308, -1.7e308, 2.0**63)


class Domain(NamedTuple):
    """Valid values are log-uniform from `low` to `high`, or are among the `landmarks`."""

    low: float
    high: float
    landmarks: tuple = ()
    edges: tuple = EXTREME
    dtype: type = float


REAL = Domain(1e-3, 1e3, (0.0, -0.0, -1.0, -37.5))
POSITIVE = Domain(1e-2, 1e3, (1e-5, 0.5, 1.0, 2.0, 3.0, 1e8))
SCALE = Domain(1e-3, 1e3, (0.0, 1.0, 2.0))
MEAN = Domain(1e-2, 1e4, (0.0, 1.0, 10.0, 1e12), (*EXTREME, 5e17, 9e18))
PROBABILITY = Domain(1e-3, 1.0, (1e-11, 1 / 3, 0.5, 0.75, 0.999, 1.0), (*EXTREME, 1 + 2**-52))
BELOW, ABOVE = Domain(1e-3, 1.0, (0.0, -0.0, -5.0, 1.0)), Domain(2.0, 1e3, (2.0, 10.0))
BETWEEN = Domain(1.0, 2.0, (1.0, 2.0))
TRIALS = Domain(1, 1e5, (0, 1, 60, 10**9, 10**12), (-1, 2**53 + 1, 2**62), int)
POPULATION = Domain(300, 1e5, (10**9 - 1,), (-1, 0, 1, 10**9), int)
SAMPLE = Domain(1, 600, (9, 10, 11), (-1, 0, 10**6), int)
# Beyond these, some of NumPy's rejection loops never accept.
CONCENTRATION = Domain(1e-2, 1e3, (0.0, 1e-9, 1e-6, 1e7), (*SPECIAL, 1e-320))
EXPONENT = Domain(1.05, 50.0, (2.0,), (*SPECIAL, 1.0, 1.01, 1001.0))

DISTRIBUTIONS = {
    "beta": {"a": POSITIVE, "b": POSITIVE},
    "binomial": {"n": TRIALS, "p": PROBABILITY},
    "chisquare": {"df": POSITIVE},
    "exponential": {"scale": SCALE},
    "f": {"dfnum": POSITIVE, "dfden": POSITIVE},
    "gamma": {"shape": SCALE, "scale": SCALE},
    "geometric": {"p": PROBABILITY},
    "gumbel": {"loc": REAL, "scale": SCALE},
    "hypergeometric": {"ngood": POPULATION, "nbad": POPULATION, "nsample": SAMPLE},
    "laplace": {"loc": REAL, "scale": SCALE},
    "logistic": {"loc": REAL, "scale": SCALE},
    "lognormal": {"mean": REAL, "sigma": SCALE},
    "logseries": {"p": Domain(1e-2, 0.999, (0.0, 1 - 2**-53), (*EXTREME, 1.0))},
    "negative_binomial": {"n": POSITIVE, "p": PROBABILITY},
    "noncentral_chisquare": {"df": POSITIVE, "nonc": MEAN},
    "noncentral_f": {"dfnum": POSITIVE, "dfden": POSITIVE, "nonc": MEAN},
    "normal": {"loc": REAL, "scale": SCALE},
    "pareto": {"a": POSITIVE},
    "poisson": {"lam": MEAN},
    "power": {"a": POSITIVE},
    "random": {},
    "rayleigh": {"scale": SCALE},
    "standard_cauchy": {},
    "standard_exponential": {},
    "standard_gamma": {"shape": SCALE},
    "standard_normal": {},
    "standard_t": {"df": POSITIVE},
    "triangular": {"left": BELOW, "mode": BETWEEN, "right": ABOVE},
    "uniform": {"low": BELOW, "high": ABOVE},
    "vonmises": {"mu": REAL, "kappa": CONCENTRATION},
    "wald": {"mean": POSITIVE, "scale": POSITIVE},
    "weibull": {"a": SCALE},
    "zipf": {"a": EXPONENT},
}


class Subclass(np.ndarray):
    pass


def cast(dtype, x):
    """Unchanged if the type has no room for the values."""
    is_float = np.dtype(dtype).kind == "f"
    info = np.finfo(dtype) if is_float else np.iinfo(dtype)
    if x.dtype.kind == "f" and not is_float:
        x = np.asarray(np.ceil(x))  # so that positive values stay so
    fits = x.size and float(info.min) <= x.min().item() and x.max().item() < float(info.max)
    return x.astype(dtype) if fits else x


def strided(x):
    return np.repeat(x[..., None], 3, axis=-1)[..., 1]


def backwards(x):
    return np.flip(np.flip(x).copy()) if x.ndim else x


def unaligned(x):
    if x.dtype.hasobject:
        return x
    return np.ndarray(x.shape, x.dtype, bytearray(b"\0" + x.tobytes()), 1)


def read_only(x):
    x.flags.writeable = False
    return x


def masked(x):
    return np.ma.array(x, mask=np.arange(x.size).reshape(x.shape) % 5 == 3)


def labelled(x):
    if x.ndim == 1:
        return pd.Series(x, index=np.arange(len(x))[::-1])
    return pd.DataFrame(x) if x.ndim == 2 and not x.dtype.names else x


LAYOUTS = [strided, backwards, lambda x: x.copy("F")]
UNUSUAL_ARRAYS = [
    unaligned,
    read_only,
    masked,
    lambda x: x.view(Subclass),
    lambda x: x.astype(x.dtype.newbyteorder()),
    lambda x: np.broadcast_to(x[:1], x.shape) if x.ndim else x,
]
CASTS = [partial(cast, code) for code in "efgbBhiIlqQ"] + [lambda x: x.astype(bool)]
SCALAR_FORMS = [
    lambda x: x,
    lambda x: x[()],
    lambda x: x.view(Subclass),
    lambda x: Fraction(float(x)) if np.isfinite(x) else x,
]
ARRAY_FORMS = [
    *LAYOUTS,
    *UNUSUAL_ARRAYS,
    labelled,
    np.ndarray.tolist,
    np.ndarray.tolist,
    lambda x: tuple(x.tolist()),
    lambda x: list(x) if x.size < 40 else x,
    lambda x: x.astype(object),
    lambda x: array.array(x.dtype.char, x) if x.ndim == 1 and x.dtype.char in "dl" else x,
]


class Picker(random.Random):
    """The source of a sequence's choices. It uses no method that is under test."""

    def __init__(self, seed, legacy):
        super().__init__(seed)
        self.words = np.random.SFC64(self.getrandbits(64))
        self.legacy, self.wild, self.plain = legacy, False, False

    def sometimes(self, probability):
        return self.random() < probability

    def goes_wrong(self, probability=0.3):
        return self.wild and self.sometimes(probability)

    def optional(self, *values, wrong=()):
        if wrong and self.goes_wrong(0.2):
            return self.choice(wrong)
        return OMITTED if self.sometimes(0.5) else self.choice(values)

    def uniforms(self, shape):
        return np.asarray((self.words.random_raw(shape) >> np.uint64(11)) * 2.0**-53)

    def length(self):
        if self.sometimes(0.35):
            return self.choice([0, 1, 1, 2, 3, 5, 8])
        if self.sometimes(0.3):
            return int(5000 ** self.random())
        return self.choice(BOUNDARIES) + self.randint(-2, 2)

    def shape(self):
        if self.sometimes(0.25):
            return ()
        axes = [self.length()]
        while self.sometimes(0.35) and math.prod(axes) < 3000:
            axes.insert(self.randint(0, len(axes)), self.randint(1, 4))
        return tuple(axes)

    def integer_form(self, n):
        if self.sometimes(0.8) or not -(2**63) <= n < 2**64:
            return n
        x = self.choice(CASTS[3:-1])(np.array(n))
        return x if self.sometimes(0.2) else x[()]

    def size(self, shape):
        if self.goes_wrong(0.15):
            return self.choice([*BAD_SIZES, (*shape, 2), shape[1:]])
        if self.sometimes(0.2 if shape else 0.85):
            return self.choice([None, OMITTED, OMITTED])
        if len(shape) == 1 and self.sometimes(0.8):
            return self.integer_form(shape[0])
        form = self.choice([tuple, tuple, tuple, list, partial(np.array, dtype=int)])
        return form([self.integer_form(n) for n in shape])

    def part_of(self, shape):
        """A shape that broadcasts to `shape`, unless the call is wild."""
        if self.goes_wrong(0.1):
            return self.choice([(1, *shape), (7,), (0,)])
        if self.sometimes(0.55):
            return ()
        kept = shape[self.randrange(len(shape)) :] if shape and self.sometimes(0.3) else shape
        return tuple(1 if self.sometimes(0.15) else n for n in kept)

    def values(self, domain, shape):
        x = np.array(domain.low * (domain.high / domain.low) ** self.uniforms(shape), domain.dtype)
        if x.size:
            for _ in range(self.choice([0, 0, 1, 1 + x.size // 8])):
                x.flat[self.randrange(x.size)] = self.choice(domain.landmarks)
            if self.goes_wrong(0.6):
                x.flat[self.choice([0, -1, self.randrange(x.size)])] = self.choice(domain.edges)
        return x

    def form(self, x):
        """The numbers in an array, as a caller might hold them."""
        if self.goes_wrong(0.08):
            return self.choice(NOT_NUMBERS)
        if not self.plain and self.sometimes(0.3):
            x = self.choice(CASTS)(x)
        if self.plain or self.sometimes(0.6):
            return x if x.ndim else x.item()
        x = self.choice(ARRAY_FORMS if x.ndim else SCALAR_FORMS)(x)
        if np.ma.isMaskedArray(x) and self.wild:
            x.mask = False  # NumPy would skip its check of a masked value, and then draw with it
        return x

    def parameter(self, domain, shape):
        return self.form(self.values(domain, self.part_of(shape)))

    def laid_out(self, x):
        if self.sometimes(0.4 if x.ndim > 1 else 0.7):
            return x
        return self.choice(LAYOUTS if self.sometimes(0.7) else UNUSUAL_ARRAYS)(x)

    def axis(self, shape):
        valid = self.randrange(-len(shape), len(shape)) if shape else 0
        return self.optional(valid, self.integer_form(valid), wrong=(len(shape), -9, 0.0, None))

    def items(self, shape):
        """An array of distinct items, as far as its dtype allows, of any item size."""
        x = np.arange(math.prod(shape)).reshape(shape)
        dtypes = ["i1", "u2", "i4", "f4", "c16", "?", "S3", "U5", "M8[s]", "O", "i2,f8"]
        return x.astype(self.choice(dtypes if self.sometimes(0.5) else ["i8", "f8"]))

    def collection(self, shape):
        """Something to choose from, or to shuffle."""
        if self.goes_wrong(0.15):
            return self.choice([None, 2.5, "abc", {1, 2}, {0: 1, 1: 2}, [[1], [2, 3]], True, -1])
        x = self.items(shape)
        if not shape or self.sometimes(0.7):
            return self.laid_out(x)
        return self.choice(
            [
                np.ndarray.tolist,
                np.ndarray.tolist,
                lambda x: [f"item {k}" for k in range(len(x))],
                lambda x: [0.5, *range(len(x))][: len(x)],
                lambda x: tuple(range(len(x))),
                lambda x: range(3, 3 + 2 * len(x), 2),
                lambda x: collections.deque(range(len(x))),
                lambda x: bytearray(k % 256 for k in range(len(x))),
                lambda x: labelled(np.arange(len(x))) if len(x) < 20 else x,
            ]
        )(x)

    def probabilities(self, n):
        weights = self.uniforms(n) ** self.choice([0, 1, 1, 8, 60])
        if self.sometimes(0.3):
            weights[1:][self.uniforms(n)[1:] < self.random()] = 0.0
            weights = np.roll(weights, self.randint(0, n))
        p = weights / (weights.sum() or 1.0)
        if n and self.goes_wrong():
            p[self.randrange(n)] += self.choice([*EXTREME, 1e-8, 1.4e-8, 1.6e-8, -1e-8, 1e-4])
        return self.form(p[1:] if self.goes_wrong(0.1) else p)


def distribution(domains, pick):
    shape = pick.shape()
    arguments = {name: pick.parameter(domain, shape) for name, domain in domains.items()}
    if arguments and pick.sometimes(0.05):  # which is an error unless it has a default
        arguments[pick.choice(list(arguments))] = OMITTED
    return arguments | {"size": pick.size(shape)}


def with_output(name, pick):
    """Generator's methods that have `dtype` and `out`."""
    if pick.legacy:
        return distribution(DISTRIBUTIONS[name], pick)
    shape = pick.shape()
    arguments = {key: pick.parameter(domain, shape) for key, domain in DISTRIBUTIONS[name].items()}
    dtype = pick.optional(
        *(np.float32, np.float32, "f4", np.dtype("f"), np.float64, float, "d", None),
        wrong=(int, np.float16, ">f8", "nonsense"),
    )
    arguments |= {"size": pick.size(shape), "dtype": dtype}
    if name == "standard_exponential":
        arguments["method"] = pick.optional("zig", "zig", "inv", wrong=("", None, b"zig"))
    out = pick.optional(None)
    if pick.sometimes(0.3):
        is_single = dtype in (np.float32, "f4", np.dtype("f"))
        out = pick.laid_out(np.ones(shape, "f" if is_single != pick.goes_wrong(0.2) else "d"))
        if "shape" in arguments and pick.sometimes(0.2):
            arguments["shape"] = out
    return arguments | {"out": out}


def integer_bounds(pick, info, endpoint):
    least, most = info
    if pick.sometimes(0.1):
        low, top = least, most
    else:
        width = 2 ** pick.randint(0, (most - least).bit_length())
        width = pick.choice([width - 1, width, width + 1, pick.randint(1, width), 6, 10, 1000])
        width = min(max(width, 1), most - least + 1)
        low = pick.choice([0, 0, 1, -3, least, most + 1 - width, pick.randint(least, most)])
        low = min(max(low, least), most + 1 - width)
        top = low + width - 1
    if pick.goes_wrong():
        return pick.choice([(low, low - 1), (top, low), (least - 1, top), (low, most + 2)])
    return low, top + (not endpoint)


def bound_form(pick, bound, shape, room):
    """An array moves each bound by up to `room`, towards the other."""
    shape = pick.part_of(shape) if pick.sometimes(0.5) else ()
    if not shape and pick.sometimes(0.9):
        return pick.integer_form(bound)
    steps = pick.uniforms(shape) * min(max(room, -(2**62)), 2**62)
    x = np.array(bound + steps.astype(np.int64).astype(object), object)
    for dtype in np.int64, np.uint64:
        if x.dtype == object and x.size and np.iinfo(dtype).min <= x.min():
            x = x.astype(dtype) if x.max() <= np.iinfo(dtype).max else x
    return x.tolist() if x.dtype == object else pick.form(x)


def integers(pick):
    shape = pick.shape()
    dtype = pick.optional(
        *(int, bool, np.bool_, np.int8, np.uint8, np.int16, np.uint16, np.int32, np.uint32),
        *(np.int64, np.uint64, "i4", "q", "Q", np.dtype("u8")),
        wrong=(float, None, ">i4", "nonsense"),
    )
    if dtype in (bool, np.bool_):
        info = 0, 1
    else:
        limits = np.iinfo(int if dtype in (OMITTED, float, None, "nonsense") else dtype)
        info = limits.min, limits.max
    endpoint = OMITTED if pick.legacy else pick.optional(True, False, 1, np.True_, wrong=(None,))
    low, high = integer_bounds(pick, info, endpoint is not OMITTED and endpoint)
    room = (high - low) // 2
    bounds = [bound_form(pick, low, shape, room), bound_form(pick, high, shape, -room)]
    if low == 0 and pick.sometimes(0.6):
        bounds = [bounds[1], pick.optional(None)]
    # With an empty bound and a size that is not, NumPy's values come from uninitialised memory.
    has_empty = any(np.array(bound, object).size == 0 for bound in bounds)
    size = pick.optional(0) if has_empty else pick.size(shape)
    return {"low": bounds[0], "high": bounds[1], "size": size, "dtype": dtype, "endpoint": endpoint}


def random_integers(pick):
    return {"low": pick.randint(-1, 9), "high": pick.optional(7, 2**31), "size": pick.length()}


def choice(pick):
    shape, axis = pick.shape(), OMITTED
    replace = pick.optional(True, False, False, False, 0, np.False_, wrong=(None, "no"))
    n = pick.length()
    if replace is not OMITTED and not replace and not pick.goes_wrong():
        n += math.prod(shape) * pick.choice([1, 1, 2, 5])
    if pick.sometimes(0.45):
        if pick.sometimes(0.1):  # Generator has another algorithm above 10,000
            n = pick.choice([10_000, 10_001, 12_345, 31_000])
        a = pick.integer_form(n)
    elif pick.sometimes(0.05 if pick.legacy else 0.25) and n < 3000:
        axis = pick.choice([0, 1, -1, -2])
        a = pick.collection((2, n) if axis % 2 else (n, 2))
    else:
        a = pick.collection((n,))
    p = pick.probabilities(n) if pick.sometimes(0.45) else pick.optional(None)
    if (p is None or p is OMITTED) and pick.sometimes(0.1) and (replace or not pick.legacy):
        a = pick.choice([2**31, 2**32 - 1, 2**32, 2**32 + 1, 2**62])
    arguments = {"a": a, "size": pick.size(shape), "replace": replace, "p": p}
    if pick.legacy:
        return arguments
    return arguments | {"axis": axis, "shuffle": pick.optional(True, False, 0, wrong=(None,))}


def shuffle(pick):
    shape = pick.shape() or pick.shape()
    return {"x": pick.collection(shape), "axis": OMITTED if pick.legacy else pick.axis(shape)}


def permutation(pick):
    arguments = shuffle(pick)
    return arguments | {"x": pick.integer_form(pick.length())} if pick.sometimes(0.4) else arguments


def permuted(pick):
    shape = pick.shape() or pick.shape()
    x, out = pick.collection(shape), pick.optional(None)
    if isinstance(x, np.ndarray) and pick.sometimes(0.4):
        other = pick.items(pick.part_of(shape)) if pick.goes_wrong() else np.zeros(shape, x.dtype)
        out = pick.choice([x, pick.laid_out(other), np.flip(x)])
    return {"x": x, "*": OMITTED, "axis": pick.axis(shape), "out": out}


def few(pick):
    return pick.size(pick.choice([(), (), (3,), (2, 2), (17,), (110,)]))


def multivariate_normal(pick):
    d = pick.randint(1, 4)
    cov = np.diag(pick.uniforms(d)) + (-1.0 if pick.goes_wrong() else 0.5)
    arguments = {"mean": pick.form(pick.uniforms(d)), "cov": cov, "size": few(pick)}
    arguments |= {"check_valid": pick.optional("warn", "raise", "ignore"), "tol": OMITTED}
    if pick.legacy:
        return arguments
    return arguments | {"*": OMITTED, "method": pick.optional("svd", "eigh", "cholesky")}


def multinomial(pick):
    p = pick.probabilities(pick.randint(1, 6))
    return {"n": pick.parameter(SAMPLE, ()), "pvals": p, "size": few(pick)}


def dirichlet(pick):
    domain = POSITIVE._replace(edges=(0.0, -1.0))  # NumPy may never return for -0.0
    return {"alpha": pick.form(pick.values(domain, (pick.randint(1, 6),))), "size": few(pick)}


def multivariate_hypergeometric(pick):
    arguments = {"colors": pick.form(pick.values(SAMPLE, (3,))), "nsample": pick.randint(0, 30)}
    return arguments | {"size": few(pick), "method": pick.optional("count", "marginals")}


def dimensions(pick):
    """The arguments of `rand` and `randn`, which have no names."""
    shape = [pick.choice(BAD_SIZES)] if pick.goes_wrong() else map(pick.integer_form, pick.shape())
    return dict(enumerate(shape))


_BOTH = {
    **{name: partial(distribution, domains) for name, domains in DISTRIBUTIONS.items()},
    **{
        name: partial(with_output, name)
        for name in ["random", "standard_exponential", "standard_gamma", "standard_normal"]
    },
    **{
        make.__name__: make
        for make in [choice, dirichlet, multinomial, multivariate_normal, permutation, shuffle]
    },
    "bytes": lambda pick: {"length": pick.integer_form(pick.length() - pick.goes_wrong())},
}
GENERATOR_CALLS = _BOTH | {
    make.__name__: make for make in [integers, multivariate_hypergeometric, permuted]
}
LEGACY_CALLS = _BOTH | {
    "rand": dimensions,
    "randint": integers,
    "randn": dimensions,
    "random_integers": random_integers,
    "random_sample": partial(distribution, {}),
    "tomaxint": partial(distribution, {}),
}
# How many times as often as the others these are called, since their arguments have more forms.
WEIGHTS = {
    **dict.fromkeys(["integers", "randint", "choice"], 8),
    **dict.fromkeys(["shuffle", "permutation", "permuted"], 3),
    **dict.fromkeys(["random", "standard_normal", "standard_exponential", "normal"], 2),
}


def random_call(pick, make):
    """Positional and keyword arguments. Those after an omitted one go by keyword."""
    pick.wild = pick.sometimes(0.2)
    pick.plain = pick.sometimes(0.5)  # or few calls with three parameters would be ordinary
    with np.errstate(all="ignore"):
        arguments = make(pick)
    args, keywords = [], []
    for name, value in arguments.items():
        if value is OMITTED:
            keywords.append(None)
        elif isinstance(name, int) or (not keywords and pick.sometimes(0.8)):
            args.append(value)
        else:
            keywords.append((name, value))
    pick.shuffle(keywords)
    # A name that is built at run time is not the interned string of the signature.
    rename = (lambda name: "".join(list(name))) if pick.sometimes(0.1) else str
    kwargs = {rename(name): value for name, value in filter(None, keywords)}
    if pick.goes_wrong(0.04):  # a keyword that is unknown, or that repeats a positional argument
        kwargs[str(pick.choice(["unknown", "self", *list(arguments)[: len(args)]]))] = 1
    if pick.goes_wrong(0.02):
        args += [None] * pick.choice([1, 9])
    return args, kwargs
