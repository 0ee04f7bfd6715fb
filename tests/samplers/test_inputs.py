"""Every sampler that takes data, with every type of container."""

import functools
import inspect
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from dask import array as da
from dask import dataframe as dd
from numpy.testing import assert_array_equal
from scipy import stats
from support.sources import generator

import stochsim as s
from stochsim import covariance

NORMAL, PAIR = stats.norm(), [[1, 0.5], [0.5, 1]]
WEIGHTS, TIMES, SQUARE = [0.25, 0.125, 0.625], [0, 0.5, 2], [[0.0, 1], [2, 4]]


def bell(x):
    return -x * x


def gaussian():
    return s.MultivariateNormal([1, 2], PAIR)


def process():
    return s.GaussianProcess(covariance.Exponential(1))


def extended(**arguments):
    reservoir = s.Reservoir(2, rng=1)
    reservoir.extend(**arguments)
    return reservoir.items


def method(name):
    return lambda **arguments: getattr(generator(), name)(**arguments)


def given(function, *args, **options):
    return functools.partial(function, *args, **options)


def of_kernel(kernel, *args):
    return lambda **arguments: s.GaussianProcess(kernel(*args, **arguments)).at(SQUARE)


# "public name [remark]": (function, its data arguments).
CALLS = {
    "AliasTable": (given(s.AliasTable, values=[4, 5, 6]), {"weights": WEIGHTS}),
    "AliasTable of values": (s.AliasTable, {"log_weights": WEIGHTS, "values": [7, 9, 8]}),
    "DiscreteInversion": (s.DiscreteInversion, {"weights": WEIGHTS, "values": [7, 9, 8]}),
    "DiscreteInversion.ppf": (s.DiscreteInversion(WEIGHTS).ppf, {"u": WEIGHTS}),
    "Categorical": (s.Categorical, {"weights": [WEIGHTS, WEIGHTS[::-1]]}),
    "Bernoulli": (s.Bernoulli, {"p": WEIGHTS}),
    "TruncatedNormal": (
        s.TruncatedNormal,
        {"lower": [0, 1], "upper": [2, 3.5], "loc": SQUARE, "scale": [1, 2]},
    ),
    "OrderStatistics": (given(s.OrderStatistics, 9), {"ranks": [7, 2]}),
    "Affine": (given(s.Affine, NORMAL), {"loc": [1, 2], "scale": [0.5, 3]}),
    "Mixture": (given(s.Mixture, [NORMAL, stats.expon()]), {"weights": [1, 3]}),
    "Inversion": (given(s.Inversion, pdf=np.cos), {"domain": [-1, 1], "points": [0.25, 0.5]}),
    "Inversion.ppf": (s.Inversion(ppf=np.sqrt).ppf, {"u": WEIGHTS}),
    "AdaptiveRejection": (
        given(s.AdaptiveRejection, logpdf=bell),
        {"domain": [-3, 3], "points": [-1, 0.5]},
    ),
    "RatioOfUniforms": (
        given(s.RatioOfUniforms, logpdf=bell),
        {"domain": [-3, 3], "box": [1, -1, 1]},
    ),
    "MultivariateNormal": (s.MultivariateNormal, {"mean": [1, 2], "cov": PAIR}),
    "MultivariateNormal by precision": (given(s.MultivariateNormal, 0), {"precision": PAIR}),
    "MultivariateNormal by factor": (given(s.MultivariateNormal, 0), {"factor": SQUARE}),
    "MultivariateNormal.condition": (gaussian().condition, {"indices": [1], "values": [0.5]}),
    "MultivariateNormal.marginal": (gaussian().marginal, {"indices": [1, 0]}),
    "MultivariateNormal.observe": (
        gaussian().observe,
        {"matrix": SQUARE, "values": [1, 2], "noise_cov": PAIR},
    ),
    "MultivariateNormal.transform": (gaussian().transform, {"matrix": SQUARE, "shift": [1, 2]}),
    "MultivariateNormal.logpdf": (gaussian().logpdf, {"x": SQUARE}),
    "MultivariateT": (given(s.MultivariateT, df=3), {"loc": [1, 2], "shape": PAIR}),
    "MultivariateT.logpdf": (s.MultivariateT([1, 2], PAIR, 3).logpdf, {"x": SQUARE}),
    "MultivariatePoisson": (s.MultivariatePoisson, {"incidence": SQUARE, "rates": [1, 2.5]}),
    "GaussianCopula": (s.GaussianCopula, {"corr": PAIR}),
    "TCopula": (given(s.TCopula, df=3), {"corr": PAIR}),
    "GaussianProcess.at": (process().at, {"points": SQUARE}),
    "GaussianProcess.condition": (
        lambda **data: process().condition(**data).at([0.25, 3]),
        {"points": TIMES, "values": WEIGHTS, "noise": WEIGHTS},
    ),
    "GaussianProcess.extend": (
        given(process().extend, rng=1),
        {"points": [0, 1.5], "paths": SQUARE, "new_points": [0.25, 3]},
    ),
    "GaussianProcess.on_grid": (process().on_grid, {"shape": [2, 3], "spacing": [0.5, 1]}),
    "GaussianField": (given(s.GaussianField, process()), {"shape": [2, 3], "spacing": [0.5, 1]}),
    "GaussianField.condition": (process().on_grid(4).condition, {"indices": [1], "values": [2]}),
    "BrownianMotion": (s.BrownianMotion, {"times": TIMES}),
    "BrownianMotion.refine": (
        given(s.BrownianMotion([1, 2]).refine, rng=1),
        {"paths": SQUARE, "new_times": [0.5, 1.5]},
    ),
    "SDE": (given(s.SDE, np.subtract, np.hypot), {"x0": [1, 2], "times": TIMES}),
    "SDE of a constant": (given(s.SDE, np.add, x0=[0, 1], times=TIMES), {"diffusion": PAIR}),
    "SDE.solve": (s.SDE(np.subtract, np.hypot, 1, TIMES).solve, {"increments": SQUARE}),
    "PoissonProcess": (s.PoissonProcess, {"rate": SQUARE, "window": SQUARE}),
    "CoxProcess": (given(s.CoxProcess, stats.gamma(9)), {"window": SQUARE}),
    "HardCoreProcess": (given(s.HardCoreProcess, 9, 0.25), {"window": SQUARE}),
    "PoissonLines.chords": (s.PoissonLines(1, 9).chords, {"lines": SQUARE}),
    "LinearPermutation": (s.LinearPermutation(2**61, rng=1), {"indices": [3, 2**60 + 1]}),
    "Reservoir": (extended, {"items": [7, 9, 8], "weights": WEIGHTS}),
    "reservoir_sample": (
        given(s.reservoir_sample, k=2, rng=1),
        {"iterable": [*SQUARE, [5, 6]], "weights": WEIGHTS},
    ),
    "split_labels": (given(s.split_labels, 20, rng=1), {"fractions": WEIGHTS}),
    "Exponential": (of_kernel(covariance.Exponential), {"length_scale": [1, 2]}),
    "SquaredExponential": (of_kernel(covariance.SquaredExponential), {"length_scale": [1, 2]}),
    "Matern": (of_kernel(covariance.Matern, 1.5), {"length_scale": [1, 2]}),
    "check": (
        lambda pmf: s.diagnostics.check(s.AliasTable(WEIGHTS), pmf=pmf, size=1000, rng=1).passed,
        {"pmf": WEIGHTS},
    ),
    "choice": (given(method("choice"), size=9), {"a": [7, 9, 8], "p": WEIGHTS}),
    "permutation": (method("permutation"), {"x": [7, 9, 8, 6]}),
    "permuted": (method("permuted"), {"x": SQUARE}),
    "multivariate_normal": (method("multivariate_normal"), {"mean": [1, 2], "cov": PAIR}),
    "nearest_correlation": (s.nearest_correlation, {"matrix": [[1, 1.5], [1.5, 1]]}),
    "dirichlet": (method("dirichlet"), {"alpha": PAIR}),
    "multinomial": (method("multinomial"), {"n": [9, 2**60 + 1], "pvals": WEIGHTS}),
    "multivariate_hypergeometric": (
        given(method("multivariate_hypergeometric"), nsample=5),
        {"colors": [3, 4, 5]},
    ),
}
LOW, HIGH, PROBABILITIES = [0.5, 1], [2, 3.5], [0.25, 0.5]
# NumPy's univariate methods accept masked parameters, so ours mask the result.
ELEMENTWISE = {
    **{name: {"loc": LOW, "scale": HIGH} for name in ("gumbel", "laplace", "logistic", "normal")},
    **{name: {"a": HIGH} for name in ("pareto", "power", "weibull", "zipf")},
    **{name: {"df": HIGH} for name in ("chisquare", "standard_t")},
    **{name: {"p": PROBABILITIES} for name in ("geometric", "logseries")},
    **{name: {"scale": HIGH} for name in ("exponential", "rayleigh")},
    "beta": {"a": LOW, "b": HIGH},
    "binomial": {"n": [2**60 + 1, 9], "p": PROBABILITIES},
    "f": {"dfnum": LOW, "dfden": HIGH},
    "gamma": {"shape": LOW, "scale": HIGH},
    "hypergeometric": {"ngood": [5, 6], "nbad": [7, 8], "nsample": [3, 4]},
    "integers": {"low": [2**60 + 1, 2**60 + 2], "high": [2**60 + 5, 2**60 + 9]},
    "lognormal": {"mean": LOW, "sigma": HIGH},
    "negative_binomial": {"n": HIGH, "p": PROBABILITIES},
    "noncentral_chisquare": {"df": LOW, "nonc": HIGH},
    "noncentral_f": {"dfnum": LOW, "dfden": HIGH, "nonc": HIGH},
    "poisson": {"lam": HIGH},
    "standard_gamma": {"shape": HIGH},
    "triangular": {"left": PROBABILITIES, "mode": LOW, "right": HIGH},
    "uniform": {"low": LOW, "high": HIGH},
    "vonmises": {"mu": LOW, "kappa": HIGH},
    "wald": {"mean": LOW, "scale": HIGH},
}
CALLS |= {name: (method(name), data) for name, data in ELEMENTWISE.items()}
# These take single numbers, functions or distributions, or change their argument in place.
NO_DATA = {
    *["ChineseRestaurant", "Compound", "Derangement", "DirichletProcess", "Independent"],
    *["Rejection", "Sequential", "Transformed", "UniformBall", "UniformSphere", "kfold_labels"],
    *["multilevel_mean", "MultilevelResult", "Report", "Generator", "default_rng"],
    *["Brownian", "Constant", "Covariance", "FractionalBrownian", "Product", "Stationary", "Sum"],
    *["get_include", "show_config", "bytes", "random", "shuffle", "spawn", "standard_cauchy"],
    *["standard_exponential", "standard_normal", "Sampler", "patch", "unpatch"],
}
# Items to draw from keep their masks and nulls (test_items.py), and treat mappings differently
# (test_labels.py).
ITEMS = {
    *["AliasTable of values: values", "DiscreteInversion: values", "Reservoir: items"],
    *["reservoir_sample: iterable", "choice: a", "permutation: x", "permuted: x"],
}


def by_column(x):
    return {f"c{j}": column for j, column in enumerate(x.T)}


def pandas_of(x):
    return pd.Series(x) if x.ndim == 1 else pd.DataFrame(x)


def polars_of(x):
    return pl.Series(x) if x.ndim == 1 else pl.DataFrame(by_column(x))


def arrow_of(x):
    return pa.array(x) if x.ndim == 1 else pa.table(by_column(x))


def nullable(x):
    return pandas_of(x).astype("Int64" if x.dtype.kind == "i" else "Float64")


def read_only(x):
    strided = x.repeat(2, axis=-1)[..., ::2]
    strided.flags.writeable = False
    return strided


FORMS = {
    "list": np.ndarray.tolist,
    "tuple of rows": tuple,
    "read-only view": read_only,
    "Fortran order": np.asfortranarray,
    "byte-swapped": lambda x: x.astype(x.dtype.newbyteorder()),
    "mapping": lambda x: dict(enumerate(x.T)),
    "dict view": lambda x: dict(enumerate(x)).values(),
    "masked array": lambda x: np.ma.array(x, mask=False),
    "masked rows": lambda x: [np.ma.array(row, mask=False) for row in x],
    "pandas": pandas_of,
    "pandas nullable": nullable,
    "pandas categorical": lambda x: pandas_of(x).astype("category"),
    "pandas on Arrow": lambda x: pandas_of(x).astype(f"{x.dtype}[pyarrow]"),
    "polars": polars_of,
    "polars query": lambda x: polars_of(x).lazy() if x.ndim > 1 else polars_of(x),
    "Arrow": arrow_of,
    "Arrow chunks": lambda x: pa.chunked_array([x[:1], x[1:]]) if x.ndim == 1 else arrow_of(x),
    "xarray": xr.DataArray,
    "xarray on Dask": lambda x: xr.DataArray(x).chunk(1),
    "Dask array": lambda x: da.from_array(x, 1),
    "Dask table": lambda x: dd.from_pandas(pandas_of(x), 2),
}


def hidden(x):
    return np.ma.array(x, mask=np.arange(x.size).reshape(x.shape) == x.size - 1)


def with_null(x, column, table):
    nulls = hidden(x).T.tolist()
    return column(nulls) if x.ndim == 1 else table({f"c{j}": c for j, c in enumerate(nulls)})


MASKED = {
    "masked array": hidden,
    "masked rows": lambda x: list(hidden(x)),
    "masked Dask array": lambda x: da.from_array(hidden(x), 1),
}
NULL = {
    "pandas": lambda x: nullable(x).mask(hidden(x).mask),
    "polars": lambda x: with_null(x, pl.Series, pl.DataFrame),
    "Arrow": lambda x: with_null(x, pa.array, pa.table),
}
each_argument = pytest.mark.parametrize(
    ("call", "name"), [(call, name) for call, (_, data) in CALLS.items() for name in data]
)


def outcome(call, **replaced):
    function, data = CALLS[call]
    result = function(**{name: np.array(value) for name, value in data.items()} | replaced)
    is_sampler = hasattr(result, "sample") and not hasattr(result, "__array__")
    return result.sample(rng=1) if is_sampler else result


def test_the_table_has_every_public_sampler():
    modules = s, covariance, s.diagnostics
    public = {name for m in modules for name in m.__all__ if callable(getattr(m, name))}
    public |= {name for name, _ in inspect.getmembers(s.Generator, callable) if name[0] != "_"}
    assert public - NO_DATA == {re.split("[ .]", call)[0] for call in CALLS}


@each_argument
def test_every_form_gives_what_an_array_gives(call, name):
    plain, expected = np.array(CALLS[call][1][name]), outcome(call)
    for label, form in FORMS.items():
        if label != "mapping" or f"{call}: {name}" not in ITEMS:
            assert_array_equal(outcome(call, **{name: form(plain)}), expected, label)
    assert_array_equal(plain, CALLS[call][1][name])


@each_argument
def test_a_missing_number_is_never_read(call, name):
    plain = np.array(CALLS[call][1][name])
    if f"{call}: {name}" in ITEMS:
        for form in MASKED.values():
            found = outcome(call, **{name: form(plain)})
            rows = found if type(found) is list else [found]
            shown = [x for row in rows for x in np.ma.array(row).compressed()]
            assert plain.flat[-1] not in shown
    elif call in ELEMENTWISE:
        for form in MASKED.values():
            assert outcome(call, **{name: form(plain)}).tolist() == [outcome(call)[0], None]
    else:
        for form in [*MASKED.values(), *NULL.values()]:
            with pytest.raises(ValueError, match=rf"{name}\S* must have no (masked|missing)"):
                outcome(call, **{name: form(plain)})


@pytest.mark.parametrize("form", [np.array, np.ma.array, xr.DataArray, da.asarray, pa.scalar])
def test_single_numbers(form):
    expected = s.ChineseRestaurant(9, 1.5).sample(rng=1)
    assert_array_equal(s.ChineseRestaurant(form(9), form(1.5)).sample(rng=1), expected)
    with pytest.raises(ValueError, match="n must have no masked entries"):
        s.Derangement(np.ma.array(5, mask=True))


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame, pa.table])
def test_dates_are_not_numbers(table):
    data = table({"day": np.array(["2020-01-01"], "M8[us]"), "n": [1]})
    with pytest.raises(TypeError, match="weights must be real numbers"):
        s.Categorical(data)


def test_a_masked_parameter_cannot_fill_a_plain_array():
    with pytest.raises(ValueError, match="loc must have no masked entries with out, got 1"):
        generator().normal(hidden(np.ones(2)), out=np.empty(2))


@pytest.mark.parametrize("form", [pd.Series, pl.Series, pa.array, xr.DataArray])
def test_floats_in_a_column_are_counts_as_in_numpy(form):
    assert generator().binomial(form([3.0, 4.0]), 1).tolist() == [3, 4]
    assert generator().multinomial(form([3.0, 4.0]), [1]).tolist() == [[3], [4]]


def test_a_list_that_contains_itself():
    endless = [np.ma.array(1.0)]
    endless.append(endless)
    with pytest.raises(ValueError, match="p must have at most 64 axes"):
        s.Bernoulli(endless)


def test_reading_imports_no_data_frame_library():
    script = (
        "import sys, stochsim; stochsim.AliasTable({'a': 1}.values(), {'a': 1}.keys());"
        "print({'pandas', 'polars', 'pyarrow', 'xarray', 'dask'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, x: rng.normal(0, x),
        lambda rng, x: rng.poisson(x),
        lambda rng, x: rng.binomial(x, [[0.5], [0.25]]),
        lambda rng, x: rng.integers([1, 7, 2], x),
        lambda rng, x: rng.uniform([1, 7, 2], x, (2, 3)),
    ],
)
def test_masked_values_need_not_be_valid(draw):
    found = draw(s.default_rng(1), np.ma.masked_less([5, -999, 9], 0))
    assert (found.mask == [False, True, False]).all()
    assert_array_equal(found.data[..., ::2], draw(s.default_rng(1), [5, 8, 9])[..., ::2])
