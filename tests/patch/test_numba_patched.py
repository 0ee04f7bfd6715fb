"""numba compiles the patched functions as it does NumPy's, whenever it is imported."""

import textwrap

import pytest
from support.process import python

pytest.importorskip("numba")

PROGRAM = """
    import gc, sys
    import numpy as np
    import stochsim

    def compiled():
        import numba
        from numpy.random import exponential

        @numba.njit
        def draw(rng):
            np.random.seed(1)
            return np.random.normal(1.0, 2.0), exponential(2.0), rng.random()

        return draw

    def noise(n):
        return np.random.rand(n).size

    state, functions = np.random.RandomState(1), []
    expected = state.normal(1, 2), state.exponential(2), np.random.default_rng(1).random()
    for step in sys.argv[1:]:
        if step == "compile":
            functions.append(compiled())
        elif step == "cache":
            import numba
            cached = numba.njit(cache=True, parallel=True)(noise)
            print(cached(5), len(cached.stats.cache_hits))
        else:
            stochsim.unpatch() if step == "unpatch" else stochsim.patch(same_values=step == "same")
            gc.collect()
        for draw in functions:
            assert np.allclose(draw(np.random.default_rng(1)), expected), step
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "program.py").write_text(textwrap.dedent(PROGRAM))
    return lambda steps: python(tmp_path / "program.py", *steps.split()).stdout.split()


def test_numba_imported_before_the_patch_and_while_patched_share_a_cache(run):
    assert run("compile new compile cache") == ["5", "0"]
    assert run("same compile unpatch compile cache") == ["5", "1"]
