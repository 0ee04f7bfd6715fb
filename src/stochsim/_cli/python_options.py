"""Python's own grammar of options, which decides where the program's arguments begin.

argparse has another grammar, and takes longer to import than all the rest of `run`.
"""

_SWITCHES = "bBdEiIOPqRsStuvx"
_WITH_VALUE = "WX"
_PROGRAMS = "cm"
_LONG_OPTION = "--check-hash-based-pycs"


class UsageError(Exception):
    """The command line is wrong."""


def split_options(arguments: list[str], *with_value: str) -> tuple[list[str], list[str]]:
    """The options before the program, one a string, and the program with its arguments.

    `with_value` names long options that take a value, beside Python's own.

    Examples
    --------
    >>> split_options(["-W", "error", "-uOm", "pytest", "-x"])
    (['-Werror', '-u', '-O'], ['-m', 'pytest', '-x'])
    """
    options: list[str] = []
    rest = list(arguments)

    def value_of(option: str) -> str:
        if not rest:
            raise UsageError(f"{option} needs an argument")
        return rest.pop(0)

    while rest and rest[0].startswith("-") and rest[0] not in ("-", "--"):
        word = rest.pop(0)
        if word.startswith("--"):
            takes_value = word in (_LONG_OPTION, *with_value)
            options.append(f"{word}={value_of(word)}" if takes_value else word)
            continue
        for end, letter in enumerate(word[1:], 2):
            option = f"-{letter}"
            if letter in _PROGRAMS:
                return options, [option, word[end:] or value_of(option), *rest]
            if letter in _WITH_VALUE:
                options.append(option + (word[end:] or value_of(option)))
                break
            options.append(option)
    return options, [] if rest == ["--"] else rest


def is_interpreter_option(option: str) -> bool:
    """Whether Python would take this result of `split_options`, and still run the program."""
    return option[1] in _SWITCHES + _WITH_VALUE or option.startswith(f"{_LONG_OPTION}=")


def as_arguments(options: list[str]) -> list[str]:
    """The results of `split_options`, spelt as Python reads them."""
    arguments = []
    for option in options:
        if option.startswith("--"):
            arguments += option.split("=", 1)
        else:
            arguments += [option[:2], option[2:]] if option[1] in _WITH_VALUE else [option]
    return arguments
