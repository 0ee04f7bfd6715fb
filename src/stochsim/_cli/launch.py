"""Hand this process over to a new interpreter, which runs the program."""

import os
import sys

from stochsim._cli import startup
from stochsim._cli.python_options import as_arguments, split_options

# With any of these, Python does not import a `sitecustomize` from PYTHONPATH.
_WITHOUT_SITECUSTOMIZE = {"-E", "-I", "-S"}


def launch(mode: str, options: list[str], program: list[str]) -> None:
    """Run ``python options program`` in `mode`, with this interpreter's own options too.

    It does not return.
    """
    options = split_options(sys.orig_argv[1:])[0] + options
    if _WITHOUT_SITECUSTOMIZE.intersection(options):
        program = [os.path.join(os.path.dirname(__file__), "isolated.py"), *program]
    arguments = [*as_arguments(options), *program]
    os.environ[startup.MODE_VARIABLE] = mode
    os.environ[startup.FIRST_PROCESS_VARIABLE] = "1"
    os.environ["PYTHONPATH"] = _python_path()
    _undo_locale_coercion(options)
    if sys.platform == "win32":
        sys.exit(_spawn_and_wait(arguments))
    # Python finds its environment from this name, and shows it in errors. The name that a macOS
    # framework reports is not the one that it was given.
    name = sys.executable if sys.platform == "darwin" else sys.orig_argv[0]
    os.execv(sys.executable, [name, *arguments])


def _python_path() -> str:
    given = os.environ.get("PYTHONPATH")
    folders = [each for each in given.split(os.pathsep) if each != startup.FOLDER] if given else []
    # stochsim may have been found only because -m searches the current folder.
    installed_in = os.path.dirname(startup.PACKAGE)
    if installed_in in sys.path and installed_in not in sys.path[1:] and not sys.flags.safe_path:
        folders.append(installed_in)
    return os.pathsep.join([startup.FOLDER, *folders])


def _undo_locale_coercion(options: list[str]) -> None:
    """In the C locale, Python turns on UTF-8 mode and then sets LC_CTYPE (PEP 538 and PEP 540).

    The new interpreter would inherit the second without the first.
    """
    asked = os.environ.get("PYTHONUTF8") or any(each.startswith("-Xutf8") for each in options)
    coerced = os.environ.get("LC_CTYPE") in ("C.UTF-8", "C.utf8", "UTF-8")
    if sys.flags.utf8_mode and coerced and not asked and not os.environ.get("LC_ALL"):
        os.environ["LC_CTYPE"] = "C"


def _spawn_and_wait(arguments: list[str]) -> int:
    """The exit status of a child, for Windows, where a process cannot be replaced."""
    import signal
    import subprocess

    # The console sends Ctrl-C and Ctrl-Break to the child too. SIG_IGN would be inherited.
    for number in (signal.SIGINT, getattr(signal, "SIGBREAK", signal.SIGINT)):
        signal.signal(number, lambda *_: None)
    status = subprocess.call([sys.executable, *arguments], close_fds=False)
    return status - 2**32 if status >= 2**31 else status  # `sys.exit` takes a signed long
