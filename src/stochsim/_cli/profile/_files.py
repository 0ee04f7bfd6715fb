"""Which files are the user's own, and how their lines are shown."""

import functools
import os

_STANDARD = os.path.join(os.path.dirname(os.__file__), "")
_OURS = __file__[: __file__.rindex("_cli")]
_INSTALLED = f"{os.sep}site-packages{os.sep}", f"{os.sep}dist-packages{os.sep}"
_START_FOLDER = os.path.join(os.getcwd(), "")  # the program may leave it


@functools.cache
def is_library(file: str) -> bool:
    return file.startswith(("<frozen ", _STANDARD, _OURS)) or any(f in file for f in _INSTALLED)


def shown(file: str, number: int) -> str:
    """Such as "model.py:12" or "emcee/ensemble.py:390"."""
    file = file.replace(_OURS, f"stochsim{os.sep}")
    for folder in _INSTALLED:
        file = file.rpartition(folder)[2]
    return f"{file.removeprefix(_STANDARD).removeprefix(_START_FOLDER)}:{number}"
