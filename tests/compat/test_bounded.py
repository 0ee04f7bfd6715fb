"""The fast paths of `integers` and `randint` against NumPy's own methods."""

import numpy as np
import pytest
from support.twins import KINDS, TARGETS, Twins

DTYPES = [bool, np.int8, np.uint8, np.int16, np.uint16, np.int32, np.uint32, np.int64, np.uint64]
# Around the least bulk read, and a block of each width of candidate.
LENGTHS = [0, 1, 2, 15, 16, 17, 31, 32, 33, 255, 256, 257, 511, 512, 513, 1025]


class Bounded(Twins):
    def draws(self, *args, **kwargs):
        return self.takes("randint" if self.is_legacy else "integers", *args, **kwargs)

    def leaves(self, *args, **kwargs):
        self.declines("randint" if self.is_legacy else "integers", *args, **kwargs)


@pytest.fixture(params=TARGETS)
def target(request):
    return TARGETS[request.param]


@pytest.fixture(params=KINDS)
def twins(request, target):
    return Bounded(target, request.param)


def limits(dtype):
    return (0, 2) if dtype is bool else (np.iinfo(dtype).min, np.iinfo(dtype).max + 1)


def counts(dtype):
    """Ranges that reject no candidate, few and half, on both sides of each width's limit."""
    least, end = limits(dtype)
    edges = [2**bits + k for bits in (7, 8, 15, 16, 31, 32, 63, 64) for k in (-1, 0, 1)]
    return [count for count in [1, 2, 10, 1000, 10**7, 10**12, *edges] if count <= end - least]


def test_every_range_of_every_dtype(twins, level):
    for dtype in DTYPES:
        least, end = limits(dtype)
        for count in counts(dtype):
            twins.draws(least, least + count, 2011, dtype)
            twins.draws(end - count, end, None, dtype)


def test_every_length(twins):
    has_bulk_reads = type(twins.bit_generators[0]) in KINDS[:3]
    lengths = [*LENGTHS, 2049, 16385] if has_bulk_reads else LENGTHS
    for dtype in DTYPES:
        least, end = limits(dtype)
        for length in lengths:
            twins.draws(least, end, length, dtype)
            twins.draws(least, least + (end - least) // 2 + 1, length, dtype)


@pytest.mark.parametrize(("dtype", "high"), [(bool, 2), (np.uint8, 129), (np.int16, 1000)])
def test_shared_bits_carry_over_between_the_steps_of_a_long_call(target, dtype, high):
    Bounded(target).draws(high, size=2**22 + 101, dtype=dtype)


def test_array_bounds(twins):
    source = np.random.default_rng(0)
    for dtype in DTYPES:
        least, end = limits(dtype)
        low = source.integers(max(least, -50), 1, 700)
        for count in counts(dtype):
            room = min(count, end, 2**63 - 1)
            twins.draws(low, low + source.integers(1, room, 700, endpoint=True), dtype=dtype)
        twins.draws(
            0, [count for count in counts(dtype) if count < min(end + 1, 2**63)], None, dtype
        )


@pytest.mark.parametrize("bound_dtype", [np.int8, np.uint16, np.int32, np.uint64, np.int64])
def test_broadcast_bounds(target, bound_dtype):
    twins = Bounded(target)
    high = np.arange(20, 80, dtype=bound_dtype).reshape(3, 4, 5)
    twins.draws(high)
    twins.draws(high[0, 0, ::-2], size=(200, 3))
    twins.draws(np.arange(4)[:, None], high[:, :1].copy(), (9, 3, 4, 5))
    twins.draws(np.array(3), high.T, dtype=np.int16)
    twins.draws(np.array(3), np.array(9), 40)
    twins.draws((1, 2), np.int8(9))


@pytest.mark.parametrize("dtype", DTYPES)
def test_endpoint(dtype):
    twins = Bounded(TARGETS["Generator"])
    least, end = limits(dtype)
    for size in None, 100:
        twins.draws(least, end - 1, size, dtype, True)
        twins.draws(1, 1, size, dtype, endpoint=True)
        twins.draws([least], min(end, 2**63) - 1, size, dtype, endpoint=True)
    twins.leaves(0, end, dtype=dtype, endpoint=True)
    twins.leaves(0, 1, dtype=dtype, endpoint=np.ones(2))


@pytest.mark.parametrize("dtype", [*DTYPES, int, np.bool_, "i2", "q", "Q", "long", np.dtype(int)])
def test_result_types(target, dtype):
    twins = Bounded(target)
    for size in None, (), 1, (2, 0), [2, np.int8(3)], np.uint64(4):
        twins.draws(2, size=size, dtype=dtype)
    twins.draws([2], dtype=dtype)


def test_forms_of_scalar_bounds(target):
    twins = Bounded(target)
    twins.draws(10)
    twins.draws(low=np.int8(-128), high=np.int8(127))
    twins.draws(1e6)
    twins.draws(-2.9, 7.9, 50)
    twins.draws(np.uint64(2**63), np.uint64(2**64 - 1), 50, np.uint64)
    twins.draws(-1, np.uint64(2**63), 50)


@pytest.mark.parametrize(
    "args",
    [
        (),
        (0,),
        (-1,),
        (5, 5),
        (0.1, 0.9),
        (-(2**63), -(2**63)),
        (-(2**63) - 1, 0),
        (2**63 + 1,),
        (0, 2**64 + 1, None, np.uint64),
        (-1, 5, None, np.uint64),
        (0, 257, 3, np.uint8),
        (-129, 0, 3, np.int8),
        (0, 3, 3, bool),
        (np.nan,),
        (np.inf,),
        ("7",),
        (None,),
        (0, 5, -1),
        (0, 5, 2.0),
        (0, 5, (2**40, 2**40)),
        (0, 5, 3, float),
        (0, 5, 3, None),
        (0, 5, 3, np.dtype(int).newbyteorder()),
        ([*[5] * 600, 0],),
        ([1, 2], [5, 6, 7]),
        ([1, 2], 5, 3),
        ([[1], [2]], 5, 2),
        ([[1], [2, 3]], 5),
        ([-0.5], 5, None, np.uint8),
        ([0, 1], [256, 257], None, np.uint8),
        ([-1, 1], 5, None, np.uint64),
        (np.array([2**64 - 5], np.uint64), 5),
        (-9, np.array([2**64 - 5], np.uint64)),
        (np.ma.array([5, 6]),),
        (np.arange(1, 7, dtype=np.uint64).reshape(2, 3).T,),
    ],
    ids=lambda args: repr(args)[:40],
)
def test_errors_and_odd_forms_are_left_to_numpy(target, args):
    Bounded(target).leaves(*args)
