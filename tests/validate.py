"""The long fit test, run by `make validate`. VALIDATE_DRAWS changes its length."""

import os

import numpy as np
import pytest
from scipy import stats
from support.cases import each_case
from support.fit import assert_fits
from support.sources import generator, seed_of

N = int(float(os.environ.get("VALIDATE_DRAWS", "1e9")))

pytestmark = pytest.mark.fit


def validate(sampler, law):
    p_values = assert_fits(sampler, law, N)
    print(", ".join(f"{part} {p:.3f}" for part, p in p_values.items()), end=" ")


@each_case()
def test_row(case):
    validate(case.sampler(generator(seed=seed_of("validate", case.name))), case.law)


@pytest.mark.parametrize("column", range(3))
def test_gamma_among_other_shapes(column):
    rng, shapes = generator(seed=seed_of("validate", column)), [0.7, 1.0, 4.0]
    validate(lambda n: rng.standard_gamma(shapes, (n, 3))[:, column], stats.gamma(shapes[column]))


@pytest.mark.parametrize("count", [3 * 2**40, 3 * 2**61])
def test_integers_among_other_ranges(count):
    rng, highs = generator(seed=seed_of("validate", count)), np.array([count, 10])
    validate(lambda n: rng.integers(highs, size=(n, 2))[:, 0] % 48, stats.randint(0, 48))
