"""What is installed, and which code runs on this CPU."""

import platform
import sys
from pathlib import Path

import numpy as np

from stochsim._core.bitgen.reader import fast_reader_modules
from stochsim._core.driver import dispatch
from stochsim._version import __version__


def get_include() -> str:
    """The folder of ``stochsim.h``, for a C compiler's include path.

    Examples
    --------
    >>> import os
    >>> os.listdir(stochsim.get_include())
    ['stochsim.h']
    """
    return str(Path(__file__).with_name("include"))


def show_config() -> None:
    """Print the versions in use, the CPU level, and which same-value fast paths are on.

    Those are the fast paths of `stochsim.compat` and `patch`. SciPy's are listed only if
    `scipy.stats` has been imported.

    The level is the best that the CPU and the operating system support. Set the
    environment variable ``STOCHSIM_SIMD`` to ``baseline``, ``avx2`` or ``avx512``
    before import to lower it.

    Examples
    --------
    >>> stochsim.show_config()  # doctest: +ELLIPSIS
    stochsim ...
    CPU level ...
    """
    # These are slow to import, and needed only here.
    import textwrap
    from importlib import metadata

    from stochsim import _fast_paths, _patch

    try:
        scipy_version = metadata.version("scipy")
    except metadata.PackageNotFoundError:
        scipy_version = "not installed"
    rows = {
        "stochsim": __version__,
        "NumPy": np.__version__,
        "SciPy": scipy_version,
        "Python": f"{platform.python_version()} on {platform.system()} {platform.machine()}",
        "CPU level": f"{dispatch.current()[0]} (available: {', '.join(dispatch.AVAILABLE)})",
    }
    for module in fast_reader_modules():
        rows |= module.status()
    rows |= {"Patch": _patch.current_mode() or "not in force"} | _fast_paths.status()
    if "scipy.stats" in sys.modules:
        from stochsim._scipy import fast_rvs

        rows |= fast_rvs.status()
    for name, value in rows.items():
        print(textwrap.fill(value, 100, initial_indent=f"{name:<13}", subsequent_indent=" " * 13))
