"""stochsim's own methods, which also work on an instance of one of NumPy's classes."""

from typing import Any

from stochsim._fast_paths import LEGACY
from stochsim._generator import Generator
from stochsim.random import RandomState

# Arguments are checked before anything is drawn. So after one of these errors, NumPy's method can
# take the call, or refuse it with the error that the program expects.
REFUSALS = TypeError, ValueError, OverflowError, IndexError


def generator_method(name: str) -> Any:
    """None for a method of a newer NumPy, which then stays as it is."""
    return _multivariate_normal if name == "multivariate_normal" else _own_method(Generator, name)


def legacy_method(name: str) -> Any:
    # Our uniforms are NumPy's, and on MT19937 the same-value paths draw a single one much sooner.
    if name in ("rand", "random", "random_sample", "uniform"):
        return LEGACY.shortcuts[name].attempt if name in LEGACY.shortcuts else None
    # Where a legacy method only forwards its arguments, its Python frame can be skipped.
    forwarded = None if name == "choice" else generator_method(name)
    return forwarded or _own_method(RandomState, name)


def _multivariate_normal(rng: Any, /, *args: Any, **kwargs: Any) -> Any:
    """Unlike the compiled methods, this one needs an instance of our class."""
    return Generator(rng._bit_generator).multivariate_normal(*args, **kwargs)


def _own_method(cls: type, name: str) -> Any:
    bases = (base for base in cls.__mro__ if not base.__module__.startswith("numpy."))
    return next((vars(base)[name] for base in bases if name in vars(base)), None)
