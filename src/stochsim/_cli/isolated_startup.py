"""The way into an interpreter that imports no `sitecustomize` of ours: under -E, -I or -S.

Python imports the module of any category that a -W option names, before it starts the program.
So `launch` adds an option that names this module, and importing it has the effects below.
"""

import sys

from stochsim._cli import startup
from stochsim._utils.import_hooks import when_imported


class NeverIssued(Warning):
    """The category that the option ignores."""


def _pass_on_to_workers() -> None:
    """multiprocessing gives its workers this interpreter's options, so they need ours too."""
    subprocess = vars(sys.modules["subprocess"])
    if options := subprocess.get("_args_from_interpreter_flags"):
        subprocess["_args_from_interpreter_flags"] = lambda: [*options(), _OPTION]


_OPTION = f"-W{startup.WARNING_OPTION}"

if startup.WARNING_OPTION in sys.warnoptions:
    # unittest, for one, acts differently if there is any -W option. The old list is being read.
    sys.warnoptions = [each for each in sys.warnoptions if each != startup.WARNING_OPTION]
    sys.path[:] = [each for each in sys.path if each != startup.FOLDER]  # it is there under -S
    when_imported("subprocess", _pass_on_to_workers)
    startup.start()
