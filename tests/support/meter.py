"""Counting the calls that each same-value fast path takes."""

import contextlib
from collections import Counter
from types import MethodType

from stochsim._core.shortcuts.shortcut import Shortcut
from stochsim._fast_paths import GENERATOR, LEGACY
from stochsim._patch import Replacement


def _metered(shortcut, taken, label):
    """The same attempt and original, with a tally before each. Neither gains a Python frame."""

    def tally(step):
        def attempt(*args, **kwargs):
            taken[label] += step
            return NotImplemented

        return attempt

    fallback = Shortcut(shortcut.original, tally(-1))
    return Shortcut(Shortcut(fallback, shortcut.attempt), tally(+1))


def _replacements(namespace, taken):
    for target, prefix in (GENERATOR, "Generator"), (LEGACY, "RandomState"):
        cls = getattr(namespace, prefix)
        for name in target.shortcuts:
            method = vars(cls)[name]
            yield Replacement(cls, name, method, _metered(method, taken, f"{prefix}.{name}"))
    for name in LEGACY.shortcuts.keys() & vars(namespace).keys():
        function = getattr(namespace, name)
        metered = _metered(function.__func__, taken, name)
        yield Replacement(namespace, name, function, MethodType(metered, function.__self__))


@contextlib.contextmanager
def metering(namespace, taken=None):
    """Count in `stochsim.compat`, or in a patched `numpy.random`.

    The keys are like "Generator.normal", "RandomState.normal" and, for the function, "normal".
    """
    taken = Counter() if taken is None else taken
    replacements = list(_replacements(namespace, taken))
    for replacement in replacements:
        replacement.install()
    try:
        yield taken
    finally:
        for replacement in replacements:
            replacement.restore()


def labels_of_fast_paths(*interfaces):
    """The keys to expect for "Generator", "RandomState" or "functions"."""
    return [
        name if interface == "functions" else f"{interface}.{name}"
        for interface in interfaces
        for target in [GENERATOR if interface == "Generator" else LEGACY]
        for name in target.shortcuts
        if target.proofs[name].passes()
    ]
