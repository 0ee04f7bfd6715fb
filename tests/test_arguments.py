"""The driver's conventions: size, broadcasting, dtype, out and errors."""

import array
import inspect
import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp
from numpy.testing import assert_array_equal
from support.cases import CASES, each_case, is_method
from support.sources import assert_same_state, generator

import stochsim

METHODS = sorted({case.method for case in CASES if is_method(case)})


@pytest.mark.parametrize("name", METHODS)
def test_signatures_extend_numpys(name):
    ours = inspect.signature(getattr(stochsim.Generator, name)).parameters.values()
    positional = [p for p in ours if p.kind is p.POSITIONAL_OR_KEYWORD][1:]
    documented = re.search(rf"{name}\((.*)\)", getattr(np.random.Generator, name).__doc__)[1]
    numpys = inspect.signature(eval(f"lambda {documented}: None")).parameters.values()
    assert [(p.name, p.default) for p in positional] == [(p.name, p.default) for p in numpys]


def outcome(rng, method, args, options):
    try:
        result = getattr(rng, method)(*args, **options)
    except (TypeError, ValueError, OverflowError) as error:
        return type(error)
    return type(result), np.shape(result), np.asarray(result).dtype


shapes = hnp.array_shapes(min_dims=0, max_dims=3, min_side=0, max_side=3)
sizes = st.none() | st.integers(-1, 3) | shapes | shapes.map(list)


def scalars_or_arrays(values, dtype):
    return values | hnp.arrays(dtype, shapes, elements=values) | st.lists(values, max_size=3)


reals = scalars_or_arrays(st.sampled_from([0.0, 0.5, 1.0, 2.0, 3.0, -1.0, np.inf, np.nan]), float)


@pytest.mark.parametrize(
    ("method", "arity"),
    [("random", 0), ("exponential", 1), ("standard_gamma", 1), ("normal", 2), ("gamma", 2)],
)
@given(args=st.tuples(reals, reals), size=sizes)
def test_results_and_errors_have_numpys_types(method, arity, args, size):
    call = method, args[:arity], {"size": size}
    assert outcome(generator(), *call) == outcome(np.random.default_rng(0), *call)


@pytest.mark.parametrize("dtype", [int, bool, np.bool_, np.uint8, "i2", np.uint64, float, None])
@pytest.mark.parametrize("size", [None, (), 0, 2, (3, 2), (0, 2)])
@pytest.mark.parametrize(
    "bounds",
    [(2,), (0,), (1, 1), (-1, 2), (0, 300), (0.5, 2.5), ([0, 1], 2), (np.array(2),), ([2, 0],)],
    ids=repr,
)
def test_integers_have_numpys_types(bounds, size, dtype):
    call = "integers", bounds, {"size": size, "dtype": dtype}
    expected = outcome(np.random.default_rng(0), *call)
    if size == () and np.ndim(bounds[0]) and expected is not TypeError:
        expected = ValueError  # NumPy ignores the bounds that the size has no room for
    assert outcome(generator(), *call) == expected


@given(
    shapes=hnp.mutually_broadcastable_shapes(num_shapes=2, max_dims=4, max_side=9),
    steps=st.tuples(st.sampled_from([1, 2, -1]), st.sampled_from("CF")),
    repeats=st.integers(1, 40),
)
def test_broadcasting_pairs_each_variate_with_its_parameters(shapes, steps, repeats):
    step, order = steps
    source = np.random.default_rng(0)
    loc = np.asarray(source.random(shapes.input_shapes[0]), order=order)
    scale = source.random((*shapes.input_shapes[1], 2))[..., 0]
    if scale.ndim:
        scale = scale.repeat(abs(step), axis=0)[::step]
    size = (repeats, *shapes.result_shape)
    expected = loc + scale * generator().standard_normal(size)
    assert_array_equal(generator().normal(loc, scale, size), expected)


@pytest.mark.parametrize("shape", [(2**20,), (1, 1024), (1024, 1), (1024, 1024)])
def test_threads_read_their_own_parameters(shape):
    loc = np.random.default_rng(0).random(shape)
    size = shape if len(shape) == 1 else (1024, 1024)
    expected = loc + generator().standard_normal(size)
    assert_array_equal(generator(workers=3).normal(loc, size=size), expected)


def unaligned(values):
    result = np.zeros(8 * len(values) + 1, np.uint8)[1:].view(float)
    result[:] = values
    return result


def read_only(values):
    result = np.array(values)
    result.flags.writeable = False
    return result


FORMS = {
    **{code: lambda v, code=code: np.array(v, code) for code in [*"bBhHiIlLqQefdgO", ">f8", ">i4"]},
    "list": list,
    "tuple": tuple,
    "buffer": lambda v: array.array("d", v),
    "fractions": lambda v: [Fraction(x) for x in v],
    "decimals": lambda v: [Decimal(x) for x in v],
    "strided": lambda v: np.repeat(v, 3)[::3],
    "unaligned": unaligned,
    "read-only": read_only,
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("method", ["standard_gamma", "integers"])
def test_any_form_of_array_gives_the_same_result(method, form):
    values = [1 + k % 101 for k in range(700)]
    expected = getattr(generator(), method)(np.array(values))
    given = FORMS[form](values)
    assert_array_equal(getattr(generator(), method)(given), expected, strict=True)
    assert list(given) == values
    assert getattr(generator(), method)(given[0]) == expected[0]


@pytest.mark.parametrize("code", ["f2", "f4", "f8", ">f8", "g"])
def test_float_bounds_are_cut_towards_zero(code):
    bounds = np.array([-2.7, -0.5, 3.9], code)
    assert generator().integers(bounds, bounds, endpoint=True).tolist() == [-2, 0, 3]


def test_a_user_defined_dtype_is_converted_and_not_read_raw():
    scaled = np._core._multiarray_umath._get_sfloat_dtype()(1.0)  # NumPy's own example of one
    assert_array_equal(generator().normal(np.array([1.0, 2.0]).view(scaled), 0), [1, 2])
    with pytest.raises(TypeError, match="dtype must be an integer type"):
        generator().integers(5, dtype=scaled)


def test_negative_and_boolean_items_are_read_as_numbers():
    for code in "bhiq":
        assert_array_equal(generator().normal(np.array([-3, 4], code), 0), [-3, 4])
    assert_array_equal(generator().normal(np.array([True, False]), False), [1, 0])
    assert generator().normal(2**70, 0) == 2.0**70


@each_case(lambda case: is_method(case) and case.method not in ("random", "uniform", "integers"))
def test_float32_is_float64_rounded(case, level):
    expected = case.draw(generator(), 1001).astype(np.float32)
    assert_array_equal(case.draw(generator(), 1001, dtype=np.float32), expected, strict=True)
    assert case.draw(generator(), dtype="f4") == expected[0]


@pytest.mark.parametrize(
    "view",
    [lambda x: x[:-8], lambda x: x[8:], lambda x: x[:-8][::-1], lambda x: x[5:6]],
    ids=["same", "shifted", "reversed", "one item"],
)
@pytest.mark.parametrize("workers", [1, 2])
def test_out_may_overlap_a_parameter(view, workers):
    x = np.random.default_rng(0).uniform(0.2, 3, 2**18 + 8)
    expected = generator().gamma(view(x).copy(), view(x).copy(), 2**18)
    generator(workers=workers).gamma(view(x), view(x), out=x[:-8])
    assert_array_equal(x[:-8], expected)


def test_out_may_be_the_bounds_when_words_are_discarded():
    high = np.full(2000, 3 * 2**61)
    expected = generator().integers(high)
    assert_array_equal(generator().integers(high, out=high), expected)


def test_a_fortran_out_is_filled_in_memory_order_as_numpy_fills_it():
    ours, numpys = np.empty((2, 3, 50), order="F"), np.empty((2, 3, 50), order="F")
    generator().random(out=ours)
    np.random.default_rng(2026).random(out=numpys)
    assert_array_equal(ours, numpys)


LATE_NEGATIVE = np.ones((3, 1000))
LATE_NEGATIVE[2, 998] = -2

BAD_CALLS = [
    ("normal(0, -1)", ValueError, "scale must be non-negative, got -1.0"),
    ("exponential(-0.0)", ValueError, "scale must be non-negative, got -0.0"),
    ("gamma(LATE_NEGATIVE)", ValueError, "shape[2, 998] must be non-negative, got -2.0"),
    ("gamma([1, 2], -1, out=out[:2])", ValueError, "scale must be non-negative, got -1.0"),
    ("uniform(1, 0)", ValueError, "high - low must be non-negative, got low=1.0 and high=0.0"),
    ("uniform(0, [1, np.nan])", OverflowError, "must be finite, got low=0.0 and high=nan at [1]"),
    ("uniform(-1e308, 1e308)", OverflowError, "high - low must be finite"),
    ("uniform(0, [1, 1e39], dtype='f4')", OverflowError, "float32's range, got low=0.0 and"),
    ("uniform(1, 0, dtype='f4')", ValueError, "high - low must be non-negative"),
    ("integers(5, [9, 5])", ValueError, "high must be above low, got low=5 and high=5 at [1]"),
    ("integers(0)", ValueError, "high <= 0: high must be above low, got low=0 and high=0"),
    ("integers(300, dtype='u1')", ValueError, "high must be at most 256, got 300"),
    ("integers(np.nan)", ValueError, "high must be an integer or an array of them, got nan"),
    ("integers([1, np.inf])", OverflowError, "high must be an integer or an array of them"),
    ("integers(None)", TypeError, "high must be an integer or an array of them, got None"),
    ("integers(5, dtype=float)", TypeError, "dtype must be an integer type or bool"),
    ("integers(5, dtype='>i4')", ValueError, "dtype must have the native byte order"),
    ("normal(None)", TypeError, "loc must be a real number"),
    ("normal([1, None])", TypeError, "loc must be a real number"),
    ("normal(1j)", TypeError, "loc must be a real number"),
    ("normal('1')", TypeError, "or an array of them, got '1'"),
    ("normal([[1], [2, 3]])", ValueError, "loc must be a real number"),
    ("normal(10**400)", OverflowError, "loc must be a real number in float64's range"),
    ("normal([1, 2], [1, 2, 3])", ValueError, "scale must broadcast with the other parameters'"),
    ("normal([1, 2], size=3)", ValueError, "loc must broadcast to size (3,), got shape (2,)"),
    ("normal([1, 2], out=out)", ValueError, "loc must broadcast to out's shape (6,)"),
    ("normal(method='polar')", ValueError, "method must be one of ('ziggurat', 'box-muller'"),
    ("exponential(method=[])", ValueError, "method must be one of ('zig', 'inv'), got []"),
    ("random(-1)", ValueError, "size must be non-negative"),
    ("random(2**70)", ValueError, "size must be non-negative and at most"),
    ("random(1e3)", TypeError, "size must be an integer or a sequence of integers, got 1000.0"),
    ("random(True)", TypeError, "size must be an integer"),
    ("random((1,) * 65)", ValueError, "size must have at most 64 dimensions, got 65"),
    ("random((2**40, 2**40))", ValueError, "size must describe an array that can exist"),
    ("random(10**14)", MemoryError, "size must give a result that fits in memory"),
    ("gamma(np.broadcast_to([1.0, 2.0], (10**14, 2)))", MemoryError, "fits in memory"),
    ("random(dtype=int)", TypeError, "dtype must be float64 or float32, got dtype('int64')"),
    ("random(dtype='nope')", TypeError, "dtype must be float64 or float32, got 'nope'"),
    ("random(out=[0.0])", TypeError, "out must be a NumPy array, got list"),
    ("random(out=out[::2])", ValueError, "got one that is strided"),
    ("random(out=read_only(out))", ValueError, "got one that is read-only"),
    ("random(out=unaligned(out))", ValueError, "got one that is unaligned"),
    ("random(5, out=out)", ValueError, "size must match out.shape, (6,), got 5"),
    ("random(dtype='f4', out=out)", TypeError, "out must have the requested dtype float32"),
    ("gamma([1, 2], out=out.reshape(2, 3).T)", ValueError, "got one that is Fortran-ordered"),
]


@pytest.mark.parametrize(("call", "kind", "message"), BAD_CALLS, ids=[c[0] for c in BAD_CALLS])
def test_bad_input_is_explained_and_changes_nothing(call, kind, message):
    rng, out = generator(), np.arange(6.0)
    with pytest.raises(kind, match=re.escape(message)):
        eval(f"rng.{call}")
    assert_same_state(rng, generator())
    assert_array_equal(out, np.arange(6.0))
