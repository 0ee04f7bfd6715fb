"""A script that starts the program under -E, -I or -S, which shut out our `sitecustomize`.

``python -I isolated.py program args`` does what ``python -I program args`` does. The program has
one more frame below it, which tracebacks do not show.
"""

import os
import sys
from _frozen_importlib_external import SourceFileLoader, SourcelessFileLoader  # always loaded

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    # A function that runs the program, with its arguments. To call it here would add a frame.
    Call = tuple[Callable[..., object], tuple[Any, ...]]


def _start_stochsim() -> None:
    if not sys.flags.safe_path:
        del sys.path[0]  # this script's folder
    # Whatever path led the launcher to stochsim may be shut out too.
    sys.path.append(os.path.dirname(os.path.dirname(os.path.dirname(_THIS_SCRIPT))))
    from stochsim._cli import startup
    from stochsim._utils.import_hooks import when_imported

    sys.path.pop()
    sys.path[:] = [each for each in sys.path if each != startup.FOLDER]  # it is there under -S
    when_imported("multiprocessing.util", _pass_on_to_workers)
    startup.start()


def _pass_on_to_workers() -> None:
    """multiprocessing gives its workers this interpreter's options, so they need this script."""
    util = vars(sys.modules["multiprocessing.util"])
    if options := util.get("_args_from_interpreter_flags"):
        util["_args_from_interpreter_flags"] = lambda: [*options(), _THIS_SCRIPT]


def _prepare(program: list[str]) -> "Call":
    """Set up `sys.argv`, `sys.path` and ``__main__`` as Python would."""
    main = vars(sys.modules["__main__"])
    if program[0] == "-m":
        sys.argv = ["-m", *program[2:]]
        _search_first(os.getcwd())
        return _module(program[1], True)
    if program[0] == "-c":
        sys.argv = ["-c", *program[2:]]
        _search_first("")
        return _source(program[1], "<string>")
    sys.argv = program[1:] if program[0] == "--" else program
    if sys.argv[0] == "-":
        _search_first("")
        main.update(__file__="<stdin>", __cached__=None)
        return _source(sys.stdin.buffer.read(), "<stdin>")
    path = os.getcwd() if sys.argv[0] in ("", ".") else os.path.join(os.getcwd(), sys.argv[0])
    if _holds_modules(path):
        sys.path.insert(0, path)
        return _module("__main__", False)
    _search_first(os.path.dirname(os.path.realpath(path)))
    return _script(path)


def _search_first(folder: str) -> None:
    if not sys.flags.safe_path:
        sys.path.insert(0, folder)


def _holds_modules(path: str) -> bool:
    """Whether it is a folder or a zip file."""
    for hook in sys.path_hooks:
        try:
            return hook(path) is not None
        except ImportError:
            pass
    return False


def _module(name: str, sets_argv: bool) -> "Call":
    import runpy

    return vars(runpy)["_run_module_as_main"], (name, sets_argv)  # what Python itself calls


def _source(source: str | bytes, name: str) -> "Call":
    return exec, (compile(source, name, "exec"), vars(sys.modules["__main__"]))


def _script(path: str) -> "Call":
    loader = (SourcelessFileLoader if path.endswith(".pyc") else SourceFileLoader)("__main__", path)
    try:
        data = loader.get_data(path)
    except OSError as error:
        reason = f"[Errno {error.errno}] {error.strerror}"
        print(f"{sys.orig_argv[0]}: can't open file {path!r}: {reason}", file=sys.stderr)
        sys.exit(2)
    main = vars(sys.modules["__main__"])
    main.update(__file__=path, __cached__=None, __loader__=loader)
    if isinstance(loader, SourcelessFileLoader):
        return exec, (loader.get_code("__main__"), main)
    return _source(data, path)


def _new_main() -> None:
    """Give the program a ``__main__`` as empty as a new interpreter's."""
    main = sys.modules["__main__"] = type(sys)("__main__")
    vars(main).update(__builtins__=sys.modules["builtins"], __loader__=sys.__loader__)
    if sys.version_info < (3, 14):
        main.__annotations__ = {}


_THIS_SCRIPT = __file__

if __name__ == "__main__":
    sys.orig_argv.remove(_THIS_SCRIPT)
    _start_stochsim()
    _new_main()
    try:
        function, arguments = _prepare(sys.argv[1:])
        function(*arguments)
    except BaseException as error:
        while error.__traceback__ and error.__traceback__.tb_frame.f_globals is globals():
            error.__traceback__ = error.__traceback__.tb_next
        raise  # a bare `raise` does not put this frame back
