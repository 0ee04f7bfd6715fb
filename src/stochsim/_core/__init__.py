"""The compiled engine, built from src/_core. Nothing here is public."""

import sys
from importlib import import_module


def _load_cython_helpers() -> None:
    """Cython also registers their module as plain ``shared``, which would hide a user's own."""
    try:
        module = import_module(f"{__name__}.shared")
    except ModuleNotFoundError:  # the build reads `declarations` before anything is compiled
        return
    if sys.modules.get("shared") is module:
        del sys.modules["shared"]


_load_cython_helpers()
