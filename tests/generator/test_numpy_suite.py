"""NumPy's own Generator tests, from the installed package, pass on our class."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from support.swap import run_numpy_tests

FILES = ["test_generator_mt19937.py", "test_generator_mt19937_regressions.py", "test_smoke.py"]

# docs/reference/numpy-differences.md lists these too.
DELIBERATE = {
    "test_multinomial_pvals_float32": "the tolerance follows the dtype",
    "test_dirichlet_bad_alpha": "alpha may be a batch",
    "test_hypergeometric": "populations may pass 1e9",
    "test_argument_validation": "and so may the colours of multivariate_hypergeometric",
    "test_vonmises_large_kappa": "it compares exact values with RandomState's",
    "test_generator_ctor_old_style_pickle": "it calls NumPy's private unpickling function",
}


def outcomes(swap, folder):
    return run_numpy_tests(swap, FILES, folder).raised


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    with ThreadPoolExecutor(2) as pool:
        folders = [tmp_path_factory.mktemp("numpy") for _ in range(2)]
        return list(pool.map(outcomes, ["stochsim", "shifted"], folders))


def function_of(case):
    return case.split("[")[0].split("::")[-1]


def test_every_case_that_does_not_depend_on_exact_values_passes(runs):
    ours, shifted = runs
    portable = [case for case, raised in shifted.items() if raised is None]
    assert len(portable) > 600
    assert {function_of(case) for case in portable if ours[case]} <= set(DELIBERATE)


def test_the_others_fail_on_an_assertion_and_not_on_an_error(runs):
    raised = {kind for case, kind in runs[0].items() if function_of(case) not in DELIBERATE}
    assert raised == {None, "AssertionError"}
