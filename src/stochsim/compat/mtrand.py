"""The legacy functions, in the module where NumPy has them. They use NumPy's global RandomState."""

from typing import TYPE_CHECKING, Any

from numpy.random import mtrand as _numpy

from stochsim.compat._classes import RandomState as RandomState
from stochsim.compat._global_methods import global_method as _global_method

_rand = _numpy._rand

if TYPE_CHECKING:
    from numpy.random.mtrand import *  # type: ignore[assignment]  # noqa: F403
else:
    __all__ = list(_numpy.__all__)
    for _name in filter(str.islower, __all__):
        # NumPy's `seed` is not the method: it also seeds BitGenerators other than MT19937.
        _is_function = _name == "seed" or not hasattr(RandomState, _name)
        globals()[_name] = getattr(_numpy, _name) if _is_function else _global_method(_name)

    def ranf(*args: Any, **kwargs: Any) -> Any:
        """Another name for `random_sample`."""
        return random_sample(*args, **kwargs)  # noqa: F405

    def sample(*args: Any, **kwargs: Any) -> Any:
        """Another name for `random_sample`."""
        return random_sample(*args, **kwargs)  # noqa: F405
