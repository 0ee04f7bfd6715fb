"""The commands, and their help."""

import os
import sys

from stochsim._cli import startup
from stochsim._cli.launch import launch
from stochsim._cli.python_options import UsageError, is_interpreter_option, split_options
from stochsim._version import __version__

USAGE = """\
usage: python -m stochsim
       python -m stochsim run [--new-values] (script.py | -m module) [args]
       python -m stochsim profile [--json FILE] (script.py | -m module) [args]"""

HELP = f"""\
{USAGE}

commands:
  (none)        print the CPU level, and time a few calls against NumPy
  run           run a program as `python` does, with faster random numbers from NumPy and
                SciPy; every value stays the same, and child processes are included
  profile       run a program, then report its time in draws and what `run` would gain

options:
  --new-values  draw with stochsim's own kernels, which are faster still; the distributions
                stay the same, but the values for a seed change
  --json FILE   also write the profile's figures to FILE, as JSON
  --version     print stochsim's version
  -h, --help    print this help

The program may also be `-c code`, `-` for standard input, a folder or a zip file. Python's own
options, such as -u or -W error, may come before it. Whatever follows it is the program's."""


def main() -> None:
    try:
        _obey(sys.argv[1:])
    except UsageError as error:
        print(f"{USAGE}\npython -m stochsim: error: {error}", file=sys.stderr)
        sys.exit(2)


def _obey(arguments: list[str]) -> None:
    if not arguments:
        from stochsim._cli.speed_table import print_speed_table

        print_speed_table()
    elif arguments[0] in ("-h", "--help"):
        print(HELP)
    elif arguments[0] == "--version":
        print(f"stochsim {__version__}")
    elif arguments[0] in ("run", "profile"):
        _start_program(arguments[0], arguments[1:])
    else:
        raise UsageError(f"the command must be run or profile, got {arguments[0]!r}")


def _start_program(command: str, arguments: list[str]) -> None:
    options, program = split_options(arguments, "--json")
    if "-h" in options or "--help" in options:
        print(HELP)
        return
    mode = startup.SAME_VALUES if command == "run" else startup.PROFILE
    json_path = None
    for option in options:
        if command == "run" and option == "--new-values":
            mode = startup.NEW_VALUES
        elif command == "profile" and option.startswith("--json="):
            json_path = option.removeprefix("--json=")
        elif not is_interpreter_option(option):
            raise UsageError(f"{command} has no option {option}")
    if not program:
        raise UsageError(f"{command} needs a program: a script, or -m and a module")
    if json_path is not None:
        _check_writable(json_path)
        os.environ[startup.JSON_VARIABLE] = json_path
    launch(mode, [each for each in options if is_interpreter_option(each)], program)


def _check_writable(json_path: str) -> None:
    """Find out now, and not after a long program has finished."""
    try:
        open(json_path, "ab").close()
    except OSError as error:
        raise UsageError(
            f"--json must name a file that can be written, got {json_path!r}: {error.strerror}"
        ) from None
