"""`python -m stochsim run` behaves as `python` does, with the patch in force."""

import multiprocessing
import os
import py_compile
import signal
import subprocess
import sys
import textwrap
import venv
import zipfile
from pathlib import Path

import pytest

import stochsim
from stochsim._cli import launch
from stochsim._cli.python_options import as_arguments, split_options

RUN = "-m", "stochsim", "run"
PACKAGE = Path(stochsim.__file__).parent

DESCRIBE = """
import os, sys
main = vars(sys.modules["__main__"])
print(sys.argv, sys.path, sys.flags, sys.warnoptions, sys._xoptions, sys.executable, sys.prefix)
print(sorted(main), main.get("__file__"), __spec__ and __spec__.name, __package__)
print(getattr(__loader__, "__name__", type(__loader__)), sys.stdout.write_through)
print({"numpy", "stochsim", "sitecustomize"} & set(sys.modules), os.environ.get("LC_CTYPE"))
"""

# Without the patch, `mode` gives None.
MODE = """
import sys

def mode(*_):
    import numpy.random
    patcher = sys.modules.get("stochsim._patch")
    return patcher and patcher.current_mode()
"""


class Folder:
    """A folder of programs, and the means to run them there."""

    def __init__(self, path):
        self.path = path

    def write(self, name, *sources):
        path = self.path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(map(textwrap.dedent, sources)))
        return path

    def python(self, *arguments, stdin="", **environment):
        """The exit status, the output and the errors."""
        environment = {k: v for k, v in (os.environ | environment).items() if v is not None}
        done = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=self.path,
            env=environment,
            input=stdin,
            capture_output=True,
            text=True,
            timeout=300,
        )
        return done.returncode, done.stdout, done.stderr

    def output(self, *arguments, **keywords):
        status, output, errors = self.python(*arguments, **keywords)
        assert (status, errors) == (0, "")
        return output.strip()

    def same(self, *program, options=(), **keywords):
        """What the program does, which must be the same under `run`."""
        plain = self.python(*options, *program, **keywords)
        assert self.python(*options, *RUN, *program, **keywords) == plain
        return plain


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def path_with(folder):
    return os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))


@pytest.fixture(params=[[], ["-E"]], ids=["usual", "without sitecustomize"])
def options(request, folder, monkeypatch):
    """Options for each of the two ways in which a program is started."""
    if request.param:
        use_own_environment(folder, monkeypatch)
    return request.param


@pytest.mark.parametrize(
    "program",
    [
        ["model.py"],
        ["model.pyc"],
        ["model.py", "-h", "-m", "x", "--", "--new-values", "", "two words"],
        ["--", "model.py", "--help"],
        ["package/__main__.py"],
        ["package", "1"],
        ["packed.zip", "1"],
        ["-m", "model", "-h", "--new-values"],
        ["-mpackage"],
        ["-c", DESCRIBE, "-m"],
        ["-", "1"],
        ["-uO", "-W", "error", "-Xutf8", "--check-hash-based-pycs", "never", "-Bm", "model"],
    ],
    ids=lambda program: " ".join(program)[:24],
)
def test_a_program_starts_as_under_python(folder, program, options):
    py_compile.compile(folder.write("model.py", DESCRIBE), folder.path / "model.pyc")
    folder.write("package/__main__.py", DESCRIBE)
    with zipfile.ZipFile(folder.path / "packed.zip", "w") as packed:
        packed.writestr("__main__.py", DESCRIBE)
    status, output, _ = folder.same(*program, options=options, stdin=DESCRIBE)
    assert status == 0
    assert "__name__" in output


def test_there_is_no_frame_below_the_program(folder):
    assert folder.same("-c", "import sys; print(sys._getframe().f_back)")[1] == "None\n"


@pytest.mark.parametrize("given", ["-u", "-OO", "-P", "-bb -W ignore -X dev", "-Wd -sq"])
def test_the_interpreters_options_are_kept(folder, given):
    folder.write("model.py", DESCRIBE)
    assert folder.same("model.py", options=given.split(), PYTHONUNBUFFERED=None)[0] == 0


def test_options_may_be_joined_to_the_m(folder):
    folder.write("model.py", DESCRIBE)
    assert folder.output("-Omstochsim", "run", "model.py") == folder.output("-O", "model.py")


@pytest.mark.parametrize("variables", [{}, {"LANG": "C"}, {"LC_ALL": "C"}, {"LC_CTYPE": "C.UTF-8"}])
def test_the_encoding_is_the_same_in_a_bare_locale(folder, variables):
    unset = dict.fromkeys(["LANG", "LC_ALL", "LC_CTYPE"])
    assert folder.same("-c", DESCRIBE, **unset | variables)[0] == 0


ENDINGS = {
    "an error": "def f():\n    raise ValueError('no')\nf()",
    "an error in a draw": "import numpy as np\nnp.random.default_rng(1).normal(0, -1)",
    "a syntax error": "x = (1,\ny y",
    "a status": "raise SystemExit(7)",
    "a message": "raise SystemExit('goodbye')",
    "no clean-up": "import os\nos._exit(9)",
    "Ctrl-C": "import signal\nsignal.raise_signal(signal.SIGINT)",
    "late work": """
        import atexit, threading
        atexit.register(print, "at exit")
        threading.Thread(target=lambda: (threading.main_thread().join(), print("late"))).start()
        raise SystemExit(input())
    """,
}


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_program_ends_as_under_python(folder, ending, options):
    folder.write("model.py", ENDINGS[ending])
    assert folder.same("model.py", options=options, stdin="typed\n")[0] != 0


@pytest.mark.parametrize("program", ["absent.py", "-m absent", "-m failing", "."])
def test_a_program_that_cannot_start(folder, program, options):
    folder.write("failing.py", "import absent")
    status, _, errors = folder.same(*program.split(), options=options)
    assert status != 0
    assert errors


@pytest.mark.skipif(sys.platform == "win32", reason="the program is a child there")
def test_a_signal_reaches_the_program(folder):
    code = "import os; print(os.getpid(), flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, *RUN, "-c", code], **pipes) as process:
        assert int(process.stdout.readline()) == process.pid
        process.terminate()
        assert process.wait() == -signal.SIGTERM


def test_the_child_that_stands_in_on_windows(monkeypatch):
    handlers = {}
    monkeypatch.setattr(signal, "signal", handlers.__setitem__)
    assert launch._spawn_and_wait(["-c", "raise SystemExit(len('a \"b\"'))"]) == 5
    assert callable(handlers[signal.SIGINT])


@pytest.mark.parametrize("where", [".", "scripts"])
def test_the_programs_modules_hide_the_standard_ones(folder, where):
    names = ["argparse", "random", "signal", "subprocess", "threading", "typing", "__future__"]
    names += ["keyword", "operator", "stochsim"] if where != "." else []  # or -m itself fails
    for name in names:
        folder.write(f"{where}/{name}.py", "print('my own', __name__)")
    folder.write(f"{where}/model.py", f"import {', '.join(names)}")
    assert "my own argparse" in folder.same(f"{where}/model.py")[1]


def test_a_program_named_stochsim_runs_once_and_is_told(folder):
    folder.write("scripts/stochsim.py", MODE, "print(mode())")
    status, output, errors = folder.python(*RUN, "scripts/stochsim.py")
    assert (status, output) == (0, "None\n")
    assert errors.startswith("stochsim: running without the patch: the program's `import stochsim`")


def test_another_sitecustomize_still_runs(folder):
    folder.write("site/sitecustomize.py", "")
    folder.write("model.py", MODE, "print(sys.modules.get('sitecustomize'), sys.path)")
    path = path_with(folder.path / "site")
    assert "sitecustomize.py" in folder.same("model.py", PYTHONPATH=path)[1]
    folder.write("site/sitecustomize.py", "import absent")
    assert folder.python(*RUN, "-c", MODE + "print(mode())", PYTHONPATH=path)[1] == "same values\n"


SEEDED = """
import pickle
import numpy as np
from numpy.random import randn

class Result(list):
    pass

np.random.seed(1)
rng = np.random.default_rng(2)
result = Result([randn(5000).sum(), rng.standard_normal(5000).sum(), rng.integers(10**6)])
print(pickle.loads(pickle.dumps(result)), rng, np.random.get_state()[2:])
"""


def test_the_values_are_the_same_unless_new_ones_are_asked_for(folder):
    folder.write("model.py", SEEDED)
    status, output, _ = folder.same("model.py")
    assert status == 0
    assert folder.output(*RUN, "--new-values", "model.py") != output.strip()


def test_only_what_is_needed_is_imported(folder):
    code = MODE + "mode(); print(*sys.modules)"
    added = set(folder.output(*RUN, "-c", code).split()) - set(folder.output("-c", code).split())
    assert "stochsim._patch" in added
    assert "stochsim._generator" not in added
    # Any other module could be mistaken for one of the program's own, or hide it.
    harmless = "stochsim", "numpy", "importlib", "_"
    assert [name for name in added if not name.startswith(harmless)] == []


@pytest.mark.parametrize("command", [[], [*RUN, "--new-values"]], ids=["import", "run"])
def test_stochsim_loads_no_library_and_leaves_no_stray_name(folder, command):
    folder.write("shared.py", "print('my own')")
    code = "import stochsim, shared, sys; print({'scipy', 'numba'} & set(sys.modules))"
    assert folder.output(*command, "-c", code) == "my own\nset()"


@pytest.mark.parametrize(
    "statement",
    [
        "from stochsim import *",
        "import stochsim.random",
        "import stochsim._core.methods.capi",
        "import stochsim; stochsim.default_rng(1).normal()",
        "from stochsim._sampler import Sampler",  # as an old pickle does
    ],
)
def test_a_program_may_use_stochsim_itself(folder, statement):
    assert folder.output(*RUN, "-c", f"{statement}\n{MODE}print(mode())") == "same values"


def test_a_program_may_choose_the_cpu_level(folder):
    code = "import os; os.environ['STOCHSIM_SIMD'] = 'baseline'; import stochsim as s"
    assert "baseline (" in folder.output(*RUN, "-c", f"{code}; s.show_config()")


WORKERS = """
import multiprocessing, subprocess
from concurrent.futures import ProcessPoolExecutor

if __name__ == "__main__":
    if sys.argv[1] == "subprocess":
        subprocess.run([sys.executable, "-c", "from model import mode; print(mode())"])
    elif sys.argv[1] == "loky":
        import joblib
        print(*set(joblib.Parallel(2)(joblib.delayed(mode)() for _ in range(2))))
    else:
        with ProcessPoolExecutor(1, multiprocessing.get_context(sys.argv[1])) as pool:
            print(pool.submit(mode).result())
"""


@pytest.mark.parametrize("how", [*multiprocessing.get_all_start_methods(), "subprocess", "loky"])
def test_children_are_patched(folder, how):
    if how == "loky":
        pytest.importorskip("joblib")
    folder.write("model.py", MODE, WORKERS)
    assert folder.output(*RUN, "--new-values", "model.py", how) == "new values"


@pytest.mark.parametrize("runner", ["unittest", "pytest", "pytest -n1"])
def test_test_runners_are_patched(folder, runner):
    if "-n" in runner:
        pytest.importorskip("xdist")
    case = """
        import unittest
        class Test(unittest.TestCase):
            def test(self):
                self.assertEqual(mode(), "same values")
    """
    folder.write("test_model.py", MODE, case)
    plugins = ["-p", "xdist.plugin"] if "-n" in runner else []
    command = *RUN, "-m", *runner.split(), *plugins
    status, output, errors = folder.python(*command, PYTEST_DISABLE_PLUGIN_AUTOLOAD="1")
    assert status == 0, output + errors
    assert "1 passed" in output or "Ran 1 test" in errors


def test_the_innermost_run_chooses_the_mode(folder):
    code = MODE + "import os; print(mode(), os.environ['PYTHONPATH'].count('site_folder'))"
    assert folder.output(*RUN, "--new-values", *RUN, "-c", code) == "same values 1"


def environment_in(folder, *paths):
    """The interpreter of a new virtual environment, which can import from `paths`."""
    builder = venv.EnvBuilder(symlinks=sys.platform != "win32")
    builder.create(folder.path / "env")
    (packages,) = (folder.path / "env").glob("[lL]ib/**/site-packages")
    (packages / "paths.pth").write_text("\n".join(map(str, paths)))
    return builder.ensure_directories(folder.path / "env").env_exec_cmd


def use_own_environment(folder, monkeypatch):
    """Let Python find this stochsim both without PYTHONPATH and without `site`."""
    paths = [str(PACKAGE.parent), *filter(os.path.isabs, sys.path)]
    monkeypatch.setattr(sys, "executable", environment_in(folder, *paths))
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(paths))


@pytest.mark.parametrize("older", [False, True])
def test_a_child_without_this_stochsim_runs_as_usual(folder, older):
    folder.write("older/stochsim/__init__.py", "print('imported')")
    other = environment_in(folder, *[folder.path / "older"] * older)
    code = f"""
        import os, subprocess
        folders = os.environ.get("PYTHONPATH", "").split(os.pathsep)
        os.environ["PYTHONPATH"] = os.pathsep.join(f for f in folders if "site_folder" in f)
        raise SystemExit(subprocess.call([{other!r}, "child.py"]))
    """
    folder.write("child.py", DESCRIBE)
    assert folder.same("-c", textwrap.dedent(code))[::2] == (0, "")


@pytest.mark.parametrize("option", ["-E", "-I", "-S"])
def test_options_that_hide_sitecustomize(folder, monkeypatch, option):
    use_own_environment(folder, monkeypatch)
    folder.write("failing.py", DESCRIBE, "1 / 0")
    assert "ZeroDivisionError" in folder.same("failing.py", options=[option, "-b"])[2]
    folder.write("model.py", MODE, WORKERS, "if __name__ == '__main__': print(mode())")
    assert folder.output(option, *RUN, "model.py", "spawn") == "same values\nsame values"


def test_stochsim_in_the_current_folder_is_found_again(folder, monkeypatch):
    script = folder.write("model.py", "import sys; print('stochsim._cli' in sys.modules)")
    monkeypatch.setattr(sys, "executable", environment_in(folder))
    assert Folder(PACKAGE.parent).output(*RUN, script, PYTHONPATH=None) == "True"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("model.py", "the command must be run or profile, got 'model.py'"),
        ("run", "run needs a program: a script, or -m and a module"),
        ("profile --", "profile needs a program: a script, or -m and a module"),
        ("run -m", "-m needs an argument"),
        ("run --new model.py", "run has no option --new"),
        ("run -uz model.py", "run has no option -z"),
        ("profile --new-values model.py", "profile has no option --new-values"),
        ("profile --json absent/a model.py", "--json must name a file that can be written, got"),
    ],
)
def test_usage_errors(folder, arguments, message):
    status, output, errors = folder.python("-m", "stochsim", *arguments.split())
    assert (status, output) == (2, "")
    assert errors.startswith("usage: ")
    assert f"python -m stochsim: error: {message}" in errors


@pytest.mark.parametrize("arguments", ["--help", "run -h", "profile --help model.py"])
def test_help(folder, arguments):
    assert "--new-values  draw with" in folder.output("-m", "stochsim", *arguments.split())


def test_an_empty_value_keeps_its_place():
    options, program = split_options(["-W", "", "-uXdev", "model.py", "-u"])
    assert (as_arguments(options), program) == (["-W", "", "-u", "-X", "dev"], ["model.py", "-u"])
