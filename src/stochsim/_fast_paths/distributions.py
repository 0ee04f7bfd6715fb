"""The table of distributions: their parameters, the values taken, and the trials of each proof."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from math import inf
from typing import NamedTuple

import numpy as np

from stochsim._core.compat.c_samplers import GENERATOR_SAMPLERS, Sampler
from stochsim._core.compat.distribution import Distribution
from stochsim._core.compat.fast_path import REQUIRED
from stochsim._core.compat.legacy_samplers import LEGACY_SAMPLERS
from stochsim._core.compat.standard import GENERATOR_STANDARDS, LEGACY_STANDARDS, Standard
from stochsim._fast_paths.proofs import Call, call
from stochsim._fast_paths.registry import GENERATOR, LEGACY, Target


class Range(NamedTuple):
    """Values that NumPy takes for a parameter. Extreme ones are left to NumPy's own method."""

    low: float
    high: float
    integer: bool = False


_LONG_MAX = int(np.iinfo(np.long).max)  # RandomState counts in C longs
ANY, FINITE = Range(-inf, inf), Range(-1e300, 1e300)
POSITIVE, NON_NEGATIVE = Range(1e-300, 1e300), Range(0, 1e300)
MEAN = Range(0, _LONG_MAX >> 4)
TRIALS = Range(0, 2**53 - 1, True)
POPULATION = Range(0, 10**9 - 1, True)
PROBABILITY, SUCCESS = Range(0, 1), Range(100 / min(_LONG_MAX, 1e17), 1)


class Row(NamedTuple):
    ranges: Mapping[str, Range] = {}
    # Parameters for the proof, which between them reach each of the sampler's algorithms.
    cases: tuple[tuple[float, ...], ...] = ((),)
    defaults: Mapping[str, float] = {}
    condition: str | None = None
    # The bulk path: the sampler of its standard variates, and what is done to them.
    standard: str | None = None
    transform: str | None = None


_SHAPES = (0.3,), (1.0,), (2.5,)
_DEGREES = (0.7,), (2.0,), (7.5,)
_LOCATION_SCALE = Row(
    {"loc": ANY, "scale": NON_NEGATIVE}, ((0.3, 1.7),), {"loc": 0.0, "scale": 1.0}
)
_SCALE = Row({"scale": NON_NEGATIVE}, ((1.7,),), {"scale": 1.0})

ROWS = {
    "standard_uniform": Row(standard="standard_uniform"),
    "uniform": Row(
        {"low": FINITE, "high": FINITE},
        ((0.3, 1.7),),
        {"low": 0.0, "high": 1.0},
        "ordered pair",
        "standard_uniform",
        "between",
    ),
    "standard_normal": Row(standard="standard_normal"),
    "normal": _LOCATION_SCALE._replace(standard="standard_normal", transform="shifted"),
    "lognormal": Row(
        {"mean": ANY, "sigma": NON_NEGATIVE},
        ((0.3, 1.7),),
        {"mean": 0.0, "sigma": 1.0},
        standard="standard_normal",
        transform="exponentiated",
    ),
    "standard_exponential": Row(standard="standard_exponential"),
    "exponential": _SCALE._replace(standard="standard_exponential", transform="scaled"),
    "standard_gamma": Row({"shape": NON_NEGATIVE}, ((0.0,), *_SHAPES)),
    "gamma": Row(
        {"shape": NON_NEGATIVE, "scale": NON_NEGATIVE}, ((0.3, 1.7), (2.5, 1.7)), {"scale": 1.0}
    ),
    "beta": Row({"a": POSITIVE, "b": POSITIVE}, ((0.3, 0.7), (2.5, 0.7), (1e-4, 2e-4))),
    "chisquare": Row({"df": POSITIVE}, _DEGREES),
    "noncentral_chisquare": Row(
        {"df": POSITIVE, "nonc": MEAN}, ((0.7, 3.1), (2.5, 3.1), (2.5, 0.0))
    ),
    "f": Row({"dfnum": POSITIVE, "dfden": POSITIVE}, ((0.7, 7.5), (5.0, 2.0))),
    "noncentral_f": Row(
        {"dfnum": POSITIVE, "dfden": POSITIVE, "nonc": MEAN}, ((0.7, 7.5, 3.1), (5.0, 2.0, 3.1))
    ),
    "standard_t": Row({"df": POSITIVE}, _DEGREES),
    "standard_cauchy": Row(),
    "pareto": Row({"a": POSITIVE}, _SHAPES),
    "weibull": Row({"a": NON_NEGATIVE}, ((0.0,), *_SHAPES)),
    "power": Row({"a": POSITIVE}, _SHAPES),
    "rayleigh": _SCALE,
    "laplace": _LOCATION_SCALE,
    "gumbel": _LOCATION_SCALE,
    "logistic": _LOCATION_SCALE,
    "wald": Row({"mean": POSITIVE, "scale": POSITIVE}, ((0.3, 1.7),)),
    "vonmises": Row({"mu": ANY, "kappa": NON_NEGATIVE}, ((0.3, 1e-9), (0.3, 1.7), (0.3, 1e7))),
    "triangular": Row(
        {"left": FINITE, "mode": FINITE, "right": FINITE},
        ((-0.3, 0.4, 1.7),),
        condition="ordered triple",
    ),
    "poisson": Row({"lam": MEAN}, ((0.0,), (3.7,), (10.0,), (1234.5,)), {"lam": 1.0}),
    "binomial": Row(
        {"n": TRIALS, "p": PROBABILITY},
        ((0, 0.3), (7, 0.0), (20, 0.3), (20, 0.8), (200, 0.3), (100_000, 0.7)),
    ),
    "negative_binomial": Row(
        {"n": POSITIVE, "p": SUCCESS}, ((0.7, 0.3), (25.0, 0.4)), condition="modest mean"
    ),
    "geometric": Row({"p": SUCCESS}, ((0.01,), (1 / 3,), (0.6,), (1.0,))),
    "zipf": Row({"a": Range(1.001, 1000)}, ((1.3,), (4.0,))),
    "logseries": Row({"p": Range(0, 1 - 2**-53)}, ((0.3,), (0.99,))),
    "hypergeometric": Row(
        {"ngood": POPULATION, "nbad": POPULATION, "nsample": POPULATION},
        ((5, 9, 4), (500, 900, 400)),
        condition="within population",
    ),
}

# RandomState's binomial is computed by our own code. A last bit that differs from NumPy's, as after
# its `multinomial`, changes about n * 1e-16 of the counts, which no proof would see.
_LEGACY_ROWS = ROWS | {
    "binomial": ROWS["binomial"]._replace(ranges={"n": Range(0, 10**6, True), "p": PROBABILITY})
}

# The methods of a sampler, where that is not just its own name.
_GENERATOR_NAMES = {"standard_uniform": ["random"]}
_LEGACY_NAMES = {
    "standard_uniform": ["random_sample", "random", "rand"],
    "standard_normal": ["standard_normal", "randn"],
}
# Generator's arguments after `size`.
_OUTPUT = {"dtype": np.float64, "out": None}
_EXTRAS: dict[str, Mapping[str, object]] = {
    "random": _OUTPUT,
    "standard_normal": _OUTPUT,
    "standard_gamma": _OUTPUT,
    "standard_exponential": {"dtype": np.float64, "method": "zig", "out": None},
}

# The suffixes of a method's samplers, in `Distribution`'s order, with the arguments for each.
_VARIANTS = {"": (), "_f": ("f4",), "_inv": ("f8", "inv"), "_inv_f": ("f4", "inv")}

# The most variates that are drawn one at a time, and an odd number that reaches every layer of a
# ziggurat many times.
_FEW, _MANY = 15, 3001


def _trials(row: Row, path: Distribution, size: int, variants: list[str]) -> Iterator[Call]:
    if path.signature is None:
        yield from (call(), call(size), call(1, size))
        return
    for case in row.cases:
        yield call(*case, size)
    if row.ranges:
        columns = zip(row.ranges, zip(*row.cases, strict=True), strict=True)
        # The variates of a sampler without a bulk path are all drawn one at a time.
        length = _FEW if row.standard and size == _FEW else 257
        yield call(**{name: np.resize(values, length) for name, values in columns})
    yield call(*row.cases[0][: len(row.ranges) - len(row.defaults)])
    for suffix in variants[1:]:
        yield call(size, *_VARIANTS[suffix])


def _add(
    target: Target,
    samplers: Mapping[str, Sampler],
    standards: Mapping[str, Standard],
    key: str,
    name: str,
) -> None:
    row = (ROWS if target is GENERATOR else _LEGACY_ROWS)[key]
    signature: dict[str, object] = {each: row.defaults.get(each, REQUIRED) for each in row.ranges}
    signature |= {"size": None, **(_EXTRAS.get(name, {}) if target is GENERATOR else {})}
    variants = [suffix for suffix in _VARIANTS if key + suffix in samplers]
    variants = variants if "dtype" in signature else [""]
    in_bulk = [suffix for suffix in variants if f"{row.standard}{suffix}" in standards]
    path = Distribution(
        target.layout,
        signature,
        list(row.ranges.values()),
        [samplers[key + suffix] for suffix in variants],
        [standards[f"{row.standard}{suffix}"] for suffix in in_bulk],
        transform=row.transform,
        condition=row.condition,
        takes_dimensions=name in ("rand", "randn"),
    )
    # Counts hide their last bits. The normals fail if NumPy was compiled with fused arithmetic.
    needs = "standard_normal" if target is LEGACY and key == "binomial" else None
    target.add(name, path, partial(_trials, row, path, _FEW, variants), needs)
    if row.standard:
        trials = partial(_trials, row, path, _MANY, in_bulk)
        path.bulk_proof = target.new_proof(f"{name}[bulk]", name, path, trials)


def add_all() -> None:
    for target, samplers, standards, names in [
        (GENERATOR, GENERATOR_SAMPLERS, GENERATOR_STANDARDS, _GENERATOR_NAMES),
        (LEGACY, LEGACY_SAMPLERS, LEGACY_STANDARDS, _LEGACY_NAMES),
    ]:
        for key in filter(samplers.__contains__, ROWS):
            for name in names.get(key, [key]):
                _add(target, samplers, standards, key, name)
