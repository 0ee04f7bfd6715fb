"""BitGenerators for tests: NumPy's five, and one that plays a script."""

import ctypes
import itertools
import threading
import zlib

import numpy as np
import pytest

import stochsim

ALL_ONES = 2**64 - 1
SEEKABLE = [np.random.PCG64, np.random.PCG64DXSM]
KINDS = [*SEEKABLE, np.random.Philox, np.random.SFC64, np.random.MT19937]

each_kind = pytest.mark.parametrize("kind", KINDS)
each_seekable = pytest.mark.parametrize("kind", SEEKABLE)


def seed_of(*labels):
    """A seed that follows from a test's name, so that nobody chooses it."""
    return zlib.crc32(repr(labels).encode())


def generator(kind=np.random.PCG64, seed=2026, workers=1):
    return stochsim.Generator(kind(seed), workers=workers)


def numpy_words(bit_generator, n):
    """The next n values of `next_uint64`, by NumPy's own code."""
    return np.random.Generator(bit_generator).integers(2**64, size=n, dtype=np.uint64)


def assert_same_state(first, second):
    np.testing.assert_equal(first.bit_generator.state, second.bit_generator.state)


_NextWord = ctypes.CFUNCTYPE(ctypes.c_uint64, ctypes.c_void_p)
_NextHalf = ctypes.CFUNCTYPE(ctypes.c_uint32, ctypes.c_void_p)
_NextDouble = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p)
_new_capsule = ctypes.PYFUNCTYPE(
    ctypes.py_object, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p
)(("PyCapsule_New", ctypes.pythonapi))
_CAPSULE_NAME = b"BitGenerator"


class _Bitgen(ctypes.Structure):
    _fields_ = (
        ("state", ctypes.c_void_p),
        ("next_uint64", _NextWord),
        ("next_uint32", _NextHalf),
        ("next_double", _NextDouble),
        ("next_raw", _NextWord),
    )


class Script:
    """A third-party BitGenerator that repeats the given words."""

    def __init__(self, words, lock=None, to_double=lambda word: (word >> 11) * 2.0**-53):
        self.used = 0
        self.lock = lock or threading.Lock()
        self._words = itertools.cycle([int(word) for word in words])
        self._bitgen = _Bitgen(
            None,
            _NextWord(self._next),
            _NextHalf(lambda _: self._next() >> 32),
            _NextDouble(lambda _: to_double(self._next())),
            _NextWord(self._next),
        )
        self.capsule = _new_capsule(ctypes.addressof(self._bitgen), _CAPSULE_NAME, None)

    def _next(self, _state=None):
        self.used += 1
        return next(self._words)


def scripted(words):
    return stochsim.Generator(Script(words))
