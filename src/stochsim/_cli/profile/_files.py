"""Which files are the user's own, and how their lines are shown."""

import functools
import os
import sys


def _has_packages(folder: str) -> bool:
    try:
        return any(name.endswith(".dist-info") for name in os.listdir(folder))
    except OSError:
        return False


_OURS = __file__[: __file__.rindex("_cli")]
_START_FOLDER = os.path.join(os.getcwd(), "")  # the program may leave it
# An installer may fill a folder of any name. The script's own is not on the path yet.
_ROOTS = (
    *(os.path.join(folder, "") for folder in sys.path if _has_packages(folder)),
    os.path.join(os.path.dirname(os.__file__), ""),
)
_INSTALLED = f"{os.sep}site-packages{os.sep}", f"{os.sep}dist-packages{os.sep}"


@functools.cache
def is_library(file: str) -> bool:
    if file.startswith("<"):  # frozen or generated code, unless it is the program itself
        return file not in ("<string>", "<stdin>")
    return file.startswith((_OURS, *_ROOTS)) or any(f in file for f in _INSTALLED)


def shown(file: str, number: int) -> str:
    """Such as "model.py:12" or "emcee/ensemble.py:390"."""
    file = file.replace(_OURS, f"stochsim{os.sep}")
    for folder in _INSTALLED:
        file = file.rpartition(folder)[2]
    for folder in (*_ROOTS, _START_FOLDER):
        file = file.removeprefix(folder)
    return f"{file}:{number}"
