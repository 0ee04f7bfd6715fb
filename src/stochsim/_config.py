"""What is installed, and which code runs on this CPU."""

import platform

import numpy as np

from stochsim._core.driver import dispatch
from stochsim._core.words import reader
from stochsim._version import __version__


def show_config() -> None:
    """Print the versions in use and the CPU level.

    The level is the best that the CPU and the operating system support. Set the
    environment variable ``STOCHSIM_SIMD`` to ``baseline``, ``avx2`` or ``avx512``
    before import to lower it.

    Examples
    --------
    >>> stochsim.show_config()  # doctest: +ELLIPSIS
    stochsim ...
    CPU level ...
    """
    from importlib import metadata  # slow to import, and needed only here

    try:
        scipy_version = metadata.version("scipy")
    except metadata.PackageNotFoundError:
        scipy_version = "not installed"
    level, ifma = dispatch.current()
    if all(slots is not None for _, slots in reader.LAYOUTS.values()):
        words = "computed in blocks" + (", with IFMA" if ifma else "")
    else:
        words = "one call each (slower: this NumPy's PCG64 state was not found)"
    rows = {
        "stochsim": __version__,
        "NumPy": np.__version__,
        "SciPy": scipy_version,
        "Python": f"{platform.python_version()} on {platform.system()} {platform.machine()}",
        "CPU level": f"{level} (available: {', '.join(dispatch.AVAILABLE)})",
        "PCG64 words": words,
    }
    for name, value in rows.items():
        print(f"{name:<13}{value}")
