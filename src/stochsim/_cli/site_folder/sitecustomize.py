"""Start stochsim in each Python below ``python -m stochsim run``, and then step aside.

Any Python that the program starts will import this, so it keeps to syntax that all of them read.
"""

import os
import sys


def _leave_the_path():
    # type: () -> None
    folder = os.path.dirname(os.path.abspath(__file__))
    for entry in [entry for entry in sys.path if os.path.abspath(entry) == folder]:
        sys.path.remove(entry)
        sys.path_importer_cache.pop(entry, None)


def _has_stochsim():
    # type: () -> bool
    """Whether this Python has a release with `run`. Importing an older one would load NumPy."""
    for finder in sys.meta_path if sys.version_info >= (3, 11) else ():
        spec = finder.find_spec("stochsim", None) if hasattr(finder, "find_spec") else None
        if spec is not None:
            package = os.path.dirname(spec.origin or "")
            return os.path.isfile(os.path.join(package, "_cli", "startup.py"))
    return False


_leave_the_path()
# Python 2 empties a module that nothing refers to.
_this_module = sys.modules.pop("sitecustomize")
try:
    # The one that this file hid. If there is none, `site` expects the ImportError.
    __import__("sitecustomize")
finally:
    if "STOCHSIM_RUN" in os.environ and _has_stochsim():
        from stochsim._cli.startup import start

        start()
