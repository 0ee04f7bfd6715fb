"""What happens in the program's process, and in its children, before the program starts."""

import os
import sys

from stochsim._utils.import_hooks import when_imported

MODE_VARIABLE = "STOCHSIM_RUN"
SAME_VALUES, NEW_VALUES, PROFILE = "same-values", "new-values", "profile"
# Set for the program's own process, which removes them.
FIRST_PROCESS_VARIABLE = "STOCHSIM_RUN_FIRST"
JSON_VARIABLE = "STOCHSIM_RUN_JSON"

PACKAGE = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
FOLDER = os.path.join(PACKAGE, "_cli", "site_folder")


def start() -> None:
    """Arrange for the patch, or start the profiler."""
    mode = os.environ.get(MODE_VARIABLE)
    is_first = os.environ.pop(FIRST_PROCESS_VARIABLE, None) is not None
    if mode == PROFILE and is_first:
        from stochsim._cli import profile

        profile.start(os.environ.pop(JSON_VARIABLE, None))
    elif mode in (SAME_VALUES, NEW_VALUES):
        when_imported("numpy.random", lambda: _patch(mode == SAME_VALUES, is_first))

    # The program may have a module of its own with our name. If it imports ours, numpy.random
    # must come first: the patch cannot be made while one of our modules is half imported.
    del sys.modules["stochsim"]
    when_imported("stochsim", _import_numpy_random)


def _import_numpy_random() -> None:
    if _is_ours(getattr(sys.modules["stochsim"], "__file__", None)):
        __import__("numpy.random")


def _is_ours(module_file: str | None) -> bool:
    return module_file is not None and os.path.dirname(os.path.abspath(module_file)) == PACKAGE


def _patch(same_values: bool, is_first: bool) -> None:
    """A failure must not stop the program. A child may be a Python that cannot load this build."""
    try:
        from importlib.util import find_spec

        if not _is_ours(getattr(find_spec("stochsim"), "origin", None)):
            raise ImportError(f"the program's `import stochsim` does not lead to {PACKAGE}")
        from stochsim._patch import patch

        patch(same_values=same_values)
    except Exception as error:
        if is_first:
            print(f"stochsim: running without the patch: {error}", file=sys.stderr)
