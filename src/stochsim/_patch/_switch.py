"""Which mode is in force, and the changes from one to another."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager

from stochsim._patch import _scipy_stats, _workers
from stochsim._patch._mode import Mode
from stochsim._utils.import_hooks import when_imported

_lock = threading.RLock()
_mode: Mode | None = None
_cancel_hooks: list[Callable[[], None]] = []

if hasattr(os, "register_at_fork"):  # a child must not inherit half a switch
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


def current_mode() -> Mode | None:
    """The mode in force, or None if nothing is patched."""
    return _mode


def switch(mode: Mode | None) -> Mode | None:
    """Put a mode in force, and return the one before."""
    global _mode
    from stochsim._patch import _numpy_random

    with _lock:
        previous = _mode
        _numpy_random.apply(mode)
        _mode = mode
        while _cancel_hooks:
            _cancel_hooks.pop()()
        if mode is None:
            _scipy_stats.restore()
            _workers.restore()
        else:
            _once_imported("scipy.stats", _scipy_stats.install)
            _once_imported("multiprocessing.spawn", lambda: _workers.install(switch, mode))
        return previous


def _once_imported(module: str, install: Callable[[], None]) -> None:
    mode = _mode

    def install_unless_late() -> None:
        with _lock:
            if _mode == mode:  # another thread may have switched since the hook fired
                install()

    _cancel_hooks.append(when_imported(module, install_unless_late))


class _Patch(AbstractContextManager[None]):
    """The result of `patch`."""

    def __init__(self, mode: Mode) -> None:
        self._mode = mode
        self._previous = [switch(mode)]
        self._was_entered = False

    def __enter__(self) -> None:
        previous = switch(self._mode)
        if self._was_entered:  # the first block goes back to before the call of `patch`
            self._previous.append(previous)
        self._was_entered = True

    def __exit__(self, *exception: object) -> None:
        switch(self._previous.pop())

    def __repr__(self) -> str:
        return f"<stochsim.patch: {self._mode}>"


def patch(*, same_values: bool = True) -> AbstractContextManager[None]:
    """Make `numpy.random` and `scipy.stats` draw through stochsim, in the whole process.

    This covers the functions of `numpy.random`, every `Generator` and `RandomState`, whenever it
    was made, and the ``rvs`` of SciPy's common distributions. No state changes: each stream
    carries on from where it was.

    Parameters
    ----------
    same_values : bool, optional
        If True, every value and state is the one that NumPy and SciPy would give. If False, the
        methods are those of `stochsim.Generator` and `stochsim.random`, which are faster for
        most arrays. Seeded results then change, but seeding and saved states remain NumPy's,
        and a call that stochsim would refuse is left to NumPy.

    Returns
    -------
    context manager
        The patch is already in force. Leaving a ``with`` block restores the mode before it.

    See Also
    --------
    unpatch

    Notes
    -----
    SciPy is not imported: it is patched if and when the program imports it. The workers of
    `multiprocessing` and `concurrent.futures` keep the mode in which they were started. Other
    processes, such as joblib's default workers, need ``python -m stochsim run``.

    Call it early. A name bound before, as by ``from numpy.random import normal``, is still
    NumPy's function; one bound while patched follows the mode in force. A function that someone
    else has replaced, as with `unittest.mock.patch`, is left alone, as are numba's own draws.

    Examples
    --------
    >>> expected = np.random.default_rng(1).normal(size=1000)
    >>> with stochsim.patch():
    ...     np.array_equal(np.random.default_rng(1).normal(size=1000), expected)
    True
    >>> with stochsim.patch(same_values=False):
    ...     np.random.default_rng(1).normal() == stochsim.default_rng(1).normal()
    True
    """
    import numpy as np

    if not isinstance(same_values, bool | np.bool_):
        raise TypeError(f"same_values must be True or False, got {same_values!r}")
    return _Patch("same values" if same_values else "new values")


def unpatch() -> None:
    """Undo every call of `patch`. It does nothing if there was none.

    Each stream carries on from where it is.

    Examples
    --------
    >>> original = np.random.normal
    >>> _ = stochsim.patch()
    >>> stochsim.unpatch()
    >>> np.random.normal is original
    True
    """
    switch(None)


patch.__module__ = unpatch.__module__ = "stochsim"  # pickles then name the public path
