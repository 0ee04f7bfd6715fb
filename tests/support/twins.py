"""A fast path and NumPy's own method, each on its own generator with the same seed."""

import warnings

import numpy as np

from stochsim._fast_paths import GENERATOR, LEGACY

KINDS = [np.random.PCG64, np.random.PCG64DXSM, np.random.MT19937, np.random.Philox, np.random.SFC64]


def assert_same(ours, theirs):
    """The same type, values and, for an array, the same dtype and layout in memory."""
    assert type(ours) is type(theirs)
    if isinstance(ours, np.ndarray):
        assert (ours.dtype, ours.dtype.char) == (theirs.dtype, theirs.dtype.char)
        assert (ours.shape, ours.strides) == (theirs.shape, theirs.strides)
        assert (ours.flags.num, ours.base is None) == (theirs.flags.num, theirs.base is None)
    assert np.array_equal(ours, theirs) if isinstance(ours, np.ndarray) else ours == theirs


def outcome(function, *args, **kwargs):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = function(*args, **kwargs)
        except Exception as error:
            result = repr(error)
    return result, [repr(warning.message) for warning in caught]


class Twins:
    def __init__(self, target, kind=np.random.PCG64):
        self.target, self.is_legacy = target, target is LEGACY
        self.bit_generators = kind(7), kind(7)
        self.ours = target.cls(self.bit_generators[0])
        self.theirs = target.plain(self.bit_generators[1])

    def assert_same_states(self):
        np.testing.assert_equal(*[each.state for each in self.bit_generators])

    def attempt(self, name, *args, **kwargs):
        return self.target.shortcuts[name].attempt(self.ours, *args, **kwargs)

    def takes(self, name, *args, **kwargs):
        """The fast path takes this call, which changes no argument, and agrees with NumPy."""
        result = self.attempt(name, *args, **kwargs)
        assert_same(result, getattr(self.theirs, name)(*args, **kwargs))
        self.assert_same_states()
        return result

    def declines(self, name, *args, **kwargs):
        """The fast path leaves this call to NumPy, having drawn nothing and said nothing."""
        assert outcome(self.attempt, name, *args, **kwargs) == (NotImplemented, [])
        self.assert_same_states()


TARGETS = {"Generator": GENERATOR, "RandomState": LEGACY}
