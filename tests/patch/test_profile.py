"""`python -m stochsim profile` on whole programs. Nothing here depends on a time."""

import json
import os
import signal
import subprocess
import sys
import textwrap

import pytest


class Profile:
    """A program, run under the profiler."""

    def __init__(self, folder, source, *program):
        self.folder, self.program = folder, program or ["model.py"]
        self.lines = textwrap.dedent(source).splitlines()
        (folder / "model.py").write_text("\n".join(self.lines))
        self.done = self._python("-m", "stochsim", "profile", "--json", "figures.json")
        self.errors, *reports = self.done.stderr.split("\nstochsim profile: ")
        (report,) = reports
        self.report = " ".join(report.split())
        self.figures = json.loads((folder / "figures.json").read_text())

    def _python(self, *options):
        command = [sys.executable, *options, *self.program]
        return subprocess.run(command, cwd=self.folder, capture_output=True, text=True, timeout=300)

    def assert_unchanged(self):
        plain = self._python()
        assert self.done.stdout == plain.stdout
        assert self.errors == plain.stderr
        assert self.done.returncode == plain.returncode

    def line(self, text):
        (number,) = [n for n, line in enumerate(self.lines, 1) if text in line]
        return f"model.py:{number}"

    def site(self, text):
        """The only site that the line with this text led to."""
        (site,) = [each for each in self.figures["sites"] if each["user_line"] == self.line(text)]
        return site

    def counts(self, text):
        site = self.site(text)
        return tuple(site[key] for key in ("kind", "call", "calls", "smallest", "largest"))


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return Profile(
        tmp_path_factory.mktemp("model"),
        """
        import pickle, random, sys, threading
        import numpy as np
        from numpy.random import randint
        from scipy import stats
        import stochsim.compat

        class Agent:
            def __reduce__(self):
                print("the user's code was run")

        class Own(stats.rv_continuous):
            def _ppf(self, u):
                return u

        rng, ours = np.random.default_rng(1), stochsim.default_rng(1)
        np.random.seed(2), random.seed(3)
        waits, own = stats.expon(scale=2), Own()
        agents, buffer, seen = [Agent() for _ in range(7)], np.empty(12), []
        for n in range(1, 201):
            seen.append(rng.normal(1.0, 2.0))
            seen.append(np.random.rand(n, 2).sum())
            seen.append(randint(10))
            seen.append(rng.choice(50, 3))
            seen.append(waits.rvs())
            seen.append(random.randrange(10))
            seen.append(random.random())
            seen.append(ours.gamma(2.0, size=5).sum())
            seen.append(stochsim.compat.randn(2).sum())
            rng.shuffle(agents)
            rng.random(out=buffer)
            np.random.default_rng(n)
        for n in range(3):
            stats.norm(n)
        seen.append(stats.multivariate_normal.rvs([0, 0], size=4).sum())
        seen.append(own.rvs())
        seen.append(random.Random(1).gauss(0, 1))
        seen.append(rng.bit_generator.random_raw(6).sum())
        stats.bootstrap((np.arange(30.0),), np.mean, n_resamples=99, method="basic")
        print(seen, buffer, pickle.dumps([rng, np.random.get_state(), random.getstate()]))
        print(pickle.loads(pickle.dumps(random.random))(), sys.argv)
        rng.multivariate_normal([0, 0], [[1, 2], [2, 1]])  # warns
        stats.gamma.rvs(-1)  # raises
        """,
        *["model.py", "--json", "x"],
    )


def test_values_warnings_and_tracebacks_are_unchanged(model):
    assert "RuntimeWarning" in model.errors
    assert "ValueError" in model.errors
    model.assert_unchanged()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("rng.normal", ("draws", "Generator.normal", 200, 1, 1)),
        ("rand(n, 2)", ("draws", "np.random.rand", 200, 2, 400)),
        ("randint(10)", ("draws", "np.random.randint", 200, 1, 1)),
        ("rng.choice", ("draws", "Generator.choice", 200, 3, 3)),
        ("waits.rvs", ("draws", "expon(...).rvs", 200, 1, 1)),
        ("rng.shuffle", ("draws", "Generator.shuffle", 200, 7, 7)),
        ("out=buffer", ("draws", "Generator.random", 200, 12, 12)),
        ("multivariate_normal.rvs", ("draws", "multivariate_normal.rvs", 1, 8, 8)),
        ("randrange", ("unreachable", "random.randrange", 200, 1, 1)),
        ("random.random()", ("unreachable", "random.random", 200, 1, 1)),
        ("gauss", ("unreachable", "random.Random.gauss", 1, 1, 1)),
        ("random_raw", ("unreachable", "PCG64.random_raw", 1, 6, 6)),
        ("ours.gamma", ("stochsim", "Generator.gamma", 200, 5, 5)),
        ("compat.randn", ("stochsim", "compat.randn", 200, 2, 2)),
        ("default_rng(n)", ("seeding", "SeedSequence.generate_state", 200, 1, 1)),
        ("stats.norm(n)", ("freezing", "norm.freeze", 3, 1, 1)),
    ],
)
def test_each_draw_counts_once_at_its_line(model, text, expected):
    assert model.counts(text) == expected


def test_a_draw_in_a_library_names_both_lines(model):
    site = model.site("stats.bootstrap")
    assert site["line"].startswith(f"scipy{os.sep}")
    assert site["largest"] == 99 * 30


def test_a_distribution_of_the_users_is_not_replayed(model):
    assert model.site("own.rvs")["seconds_in"] == {}


def test_the_forecast_is_made(model):
    assert all(gain > 0 for gain in model.figures["forecast"].values())
    assert sum(model.figures["fractions"].values()) == pytest.approx(1)
    assert "python -m stochsim run --new-values" in model.report


def test_the_only_site_is_replayed_and_nothing_else_is_imported(tmp_path):
    source = """
        import os, sys
        print("numpy" in sys.modules)
        import numpy as np
        np.random.shuffle(np.arange(1000))
        print({"scipy", "numba"} & set(sys.modules))
        os.mkdir("elsewhere"), os.chdir("elsewhere"), os.environ.clear()
        sys.stderr = None
        sys.exit(3)
    """
    (tmp_path / "json.py").write_text("raise SystemExit('a module of the program')")
    profile = Profile(tmp_path, source, "-m", "model")
    assert (profile.done.stdout, profile.done.returncode) == ("False\nset()\n", 3)
    assert set(profile.site("shuffle")["seconds_in"]) == {"same values", "new values"}


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_and_a_program_without_numpy(tmp_path):
    source = """
        import atexit, random, signal
        signal.signal(signal.SIGINT, signal.default_int_handler)
        atexit.register(lambda: random.uniform(0, 1))
        signal.raise_signal(signal.SIGINT)
    """
    profile = Profile(tmp_path, source)
    assert profile.done.returncode == -signal.SIGINT
    profile.assert_unchanged()
    assert profile.counts("uniform") == ("unreachable", "random.uniform", 1, 1, 1)
    assert "will not help" in profile.report


def test_threads_and_child_processes(tmp_path):
    source = """
        import multiprocessing, os, sys
        from concurrent.futures import ThreadPoolExecutor
        import numpy as np

        def work(rng):
            return sum(rng.choice(9, 100).sum() for _ in range(500))

        if __name__ == "__main__":
            if hasattr(os, "fork"):
                os.wait() if os.fork() else sys.exit()  # the child runs the exit handlers
            generators = np.random.default_rng(1).spawn(4)
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                print(pool.map(work, generators))
            with ThreadPoolExecutor(4) as pool:
                print(list(pool.map(work, generators)))
    """
    profile = Profile(tmp_path, source)
    in_children, in_threads = profile.done.stdout.splitlines()
    assert in_children == in_threads
    assert profile.counts("choice") == ("draws", "Generator.choice", 2000, 100, 100)
    assert "Several threads drew" in profile.report
    assert "Their draws were not seen" in profile.report
    assert "will not help" not in profile.report


def test_a_programs_own_patch_keeps_its_effect(tmp_path):
    source = """
        import numpy as np, stochsim
        np.random.seed(1)
        with stochsim.patch(same_values=False):
            print(np.random.default_rng(1).normal(), np.random.normal())
        print(np.random.default_rng(1).normal(), np.random.normal())
    """
    profile = Profile(tmp_path, source)
    profile.assert_unchanged()
    assert "calls stochsim.patch() itself" in profile.report


def test_numba_functions_work_and_those_that_draw_are_named(tmp_path):
    pytest.importorskip("numba")
    source = """
        import random
        import numba, numpy as np
        from numpy.random import rand

        @numba.njit
        def legacy(): return np.random.normal()
        @numba.njit
        def imported(): return rand()
        @numba.njit
        def standard(): return random.random()
        @numba.njit
        def method(rng): return rng.random()
        @numba.njit
        def seeds(): np.random.seed(1); random.seed(1)
        @numba.njit
        def never_called(): return np.random.normal()

        seeds()
        print(legacy(), imported(), standard(), method(np.random.default_rng(1)))
    """
    profile = Profile(tmp_path, source)
    profile.assert_unchanged()
    names = [each.split()[0] for each in profile.figures["numba_functions"]]
    assert names == ["imported", "legacy", "method", "standard"]
    assert "stochsim.capi" in profile.report
