"""The fast paths of `shuffle`, `permutation` and `permuted` against NumPy's own methods."""

import contextlib
import sys
import threading

import numpy as np
import pytest
from numpy.lib.stride_tricks import as_strided
from support.twins import KINDS, TARGETS, Twins, assert_same

# Around the least bulk read, changes of mask, and a block.
LENGTHS = [1, 2, 3, 16, 17, 32, 33, 34, 64, 65, 66, 129, 512, 513, 514, 1025, 70001]
DTYPES = ["?", "u1", "i2", "f2", "f4", ">i8", "c16", "g", "S3", "S7", "U3", "U21", "M8[s]", "O"]
RECORDS = ["i1,f8", "O,i4", np.dtypes.StringDType()]
# Views of an array of shape (6, 20, 70).
VIEWS = {
    "whole": lambda x: x,
    "fortran": lambda x: x.T,
    "swapped": lambda x: x.swapaxes(0, 1),
    "gaps": lambda x: x[:, 1:, :-1],
    "steps": lambda x: x[::-1, ::3, ::-2],
    "unit axes": lambda x: x[:1, :, None, 3:4],
    "matrix": lambda x: x[2],
    "column": lambda x: x[1, ::-1, 4],
}


@pytest.fixture(params=TARGETS)
def target(request):
    return TARGETS[request.param]


def filled(shape, dtype):
    numbers = np.arange(np.prod(shape)).reshape(shape)
    return (numbers % 3 == 0 if dtype == "?" else numbers % 2039).astype(dtype)


def shuffles(twins, whole, view=lambda x: x, **kwargs):
    """Compare all of the array, so that a write outside the view shows."""
    ours, theirs = whole.copy(), whole.copy()
    assert twins.attempt("shuffle", view(ours), **kwargs) is None
    twins.theirs.shuffle(view(theirs), **kwargs)
    assert_same(ours, theirs)
    twins.assert_same_states()


@pytest.mark.parametrize("kind", KINDS)
def test_every_length(target, kind, level):
    twins = Twins(target, kind)
    for length in LENGTHS:
        twins.takes("permutation", length)
        shuffles(twins, list(range(length)))
        if not twins.is_legacy and length < 2000:
            twins.takes("permuted", filled((37, length), "f8"), axis=1)


def test_long_calls_and_large_items():
    twins = Twins(TARGETS["Generator"])
    shuffles(twins, filled((9, 2500), "f8"))
    shuffles(twins, filled(2**22 + 101, "u1"))
    twins.takes("permuted", filled((2**10, 10, 499), "u1"), axis=1)


@pytest.mark.parametrize("dtype", DTYPES + RECORDS, ids=str)
def test_one_dimension_of_any_dtype(target, dtype):
    twins, x = Twins(target), filled(700, dtype)
    for view in (lambda x: x), (lambda x: x[-2::-3]):
        shuffles(twins, x, view)
        twins.takes("permutation", view(x))
    twins.takes("permutation", x.reshape(70, 10))
    if not twins.is_legacy:
        twins.takes("permuted", x.reshape(70, 10), axis=0)
    assert_same(x, filled(700, dtype))


@pytest.mark.parametrize("view", VIEWS.values(), ids=VIEWS)
def test_any_layout_along_any_axis(target, view):
    twins = Twins(target)
    for dtype in DTYPES:
        x = filled((6, 20, 70), dtype)
        axes = [] if twins.is_legacy else range(-1, view(x).ndim)
        for kwargs in [{}, *[{"axis": axis} for axis in axes]]:
            shuffles(twins, x, view, **kwargs)
            twins.takes("permutation", view(x), **kwargs)
            if not twins.is_legacy:
                twins.takes("permuted", view(x), **kwargs)


@pytest.mark.parametrize("view", VIEWS.values(), ids=VIEWS)
@pytest.mark.parametrize("axis", [None, 0, -1])
@pytest.mark.parametrize("source", [lambda out: out, np.flip, np.copy], ids=["out", "flip", "copy"])
def test_permuted_into_out(view, axis, source):
    twins = Twins(TARGETS["Generator"])
    ours, theirs = filled((6, 20, 70), "f8"), filled((6, 20, 70), "f8")
    out = view(ours)
    assert twins.attempt("permuted", source(out), axis=axis, out=out) is out
    twins.theirs.permuted(source(view(theirs)), axis=axis, out=view(theirs))
    assert_same(ours, theirs)
    twins.assert_same_states()


@pytest.mark.parametrize(
    "x",
    [
        [3, 1.5, 2],
        ("a", "bc", "d"),
        range(5, 50),
        [[1, 2], [3, 4], [5, 6]],
        [[[1], [2], [3]]],
        [None, {}, 2**70],
        np.broadcast_to(np.arange(9), (4, 9)),
        np.broadcast_to(1.0, 9),
    ],
    ids=lambda x: repr(x)[:20],
)
def test_sources_that_are_copied(target, x):
    twins = Twins(target)
    twins.takes("permutation", x)
    if not twins.is_legacy:
        twins.takes("permuted", x)
        twins.takes("permuted", x, axis=-1)


def test_lengths_of_any_integer_type(target):
    twins = Twins(target)
    for length in 0, np.int8(9), np.uint16(9), np.int32(9), np.long(9):
        twins.takes("permutation", length)


def test_nothing_to_shuffle(target):
    for x in [], np.empty(0), np.empty((0, 3)), np.empty((3, 1))[:, :0]:
        shuffles(Twins(target), x)


def test_references_are_neither_lost_nor_added(target):
    twins, item = Twins(target), object()
    items = [item, *range(99)]
    array = np.array(items)
    before = sys.getrefcount(item)
    for x in items, array, array.reshape(10, 10), array.reshape(10, 10).T:
        assert twins.attempt("shuffle", x) is None
        assert twins.attempt("permutation", x).size == 100
    assert sys.getrefcount(item) == before


def test_a_list_that_shrinks_during_the_wait_for_the_lock(target):
    items = list(range(1000))

    class Lock(contextlib.nullcontext):
        def acquire(self):
            items.clear()

        def release(self):
            self.released = True

    class Locked(np.random.PCG64):
        lock = Lock()

    with pytest.raises(IndexError, match="list index out of range"):
        target.shortcuts["shuffle"].attempt(target.cls(Locked(0)), items)
    assert Locked.lock.released


def test_threads_with_a_generator_each_may_shuffle_one_array_of_objects(target):
    items = np.arange(50_000).astype(object)

    def work():
        twins = Twins(target)
        for _ in range(20):
            twins.target.shortcuts["shuffle"](twins.ours, items)

    threads = [threading.Thread(target=work) for _ in range(2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(items) == list(range(50_000))


def test_a_subclass_keeps_its_own_shuffle(target):
    subclass = type("Subclass", (target.cls,), {"shuffle": lambda self, x: None})
    for name in {"permutation", "permuted"} & target.shortcuts.keys():
        result = target.shortcuts[name](subclass(np.random.PCG64(0)), np.arange(50))
        assert_same(result, np.arange(50))


UNSHUFFLED = {
    "number": 5,
    "tuple": (1, 2, 3),
    "dict": {0: 1, 1: 2},
    "list subclass": type("Items", (list,), {})([1, 2, 3]),
    "no axes": np.array(5),
    "masked": np.ma.array([1, 2, 3], mask=[0, 1, 0]),
    "read-only": np.frombuffer(bytes(80)),
    "warns on write": np.broadcast_arrays(np.arange(3), np.ones((1, 3)))[0],
    "overlapping rows": as_strided(np.arange(9), (5, 3), (8, 8)),
    "rows of records with padding": np.zeros((4, 3), "i4,i4,i4")[["f0", "f2"]],
}


@pytest.mark.parametrize("name", UNSHUFFLED)
def test_shuffle_leaves_errors_and_odd_forms_to_numpy(target, name):
    Twins(target).declines("shuffle", UNSHUFFLED[name])


@pytest.mark.parametrize(
    "x",
    [-1, True, 2**70, np.uint64(5), np.longlong(5), 5.0, "abc", [], [[1], [2, 3]], np.ma.arange(3)],
    ids=repr,
)
def test_copying_methods_leave_errors_and_odd_forms_to_numpy(target, x):
    for name in {"permutation", "permuted"} & target.shortcuts.keys():
        Twins(target).declines(name, x)


def test_bad_axes_and_outputs_are_left_to_numpy():
    twins, x = Twins(TARGETS["Generator"]), np.arange(6.0).reshape(2, 3)
    for name in "shuffle", "permutation", "permuted":
        for axis in 2, -3, 1.0, 2**70:
            twins.declines(name, x, axis=axis)
    twins.declines("shuffle", [1, 2, 3], axis=-1)
    twins.declines("permuted", x, 0)
    for out in x.tolist(), x.T, x[None], x.astype(int), np.broadcast_to(x, x.shape), np.ma.array(x):
        twins.declines("permuted", x, out=out)
    assert_same(x, np.arange(6.0).reshape(2, 3))
