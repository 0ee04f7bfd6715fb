"""The branches that a short call seldom reaches give NumPy's values too.

The sweeps have array parameters, since a large call with scalar ones may be left to NumPy.
"""

import numpy as np
import pytest
from support.call_sequences import described, state_of, untempered

from stochsim._fast_paths import GENERATOR, LEGACY

CHUNK = 100_000


def assert_same(target, bit_generator, name, *args):
    """`bit_generator` makes a new one, always in the same state."""
    if not target.proofs[name].passes():
        pytest.skip("this fast path is off")
    ours, theirs = target.cls(bit_generator()), target.plain(bit_generator())
    found = target.shortcuts[name].attempt(ours, *args)
    assert found is not NotImplemented
    expected = getattr(theirs, name)(*args)
    bits = f"u{expected.itemsize}"
    differing = np.flatnonzero(found.view(bits) != expected.view(bits))
    assert not differing.size, f"variate {differing[0]} is the first to differ"
    assert described(state_of(ours)) == described(state_of(theirs))


def binomials(spread, least_mean, greatest_mean, greatest_n):
    mean = spread(least_mean, greatest_mean)
    n = np.ceil(np.maximum(spread(1, greatest_n), 2 * mean)).astype(int)
    return n, np.where(spread(0.5, 2) < 1, mean / n, 1 - mean / n)


# Each takes a function that gives log-uniform values between two bounds.
LEGACY_SWEEPS = {
    # Stirling's corrections in the final test are largest for a mean near 100.
    "binomial, final test": lambda spread: binomials(spread, 45, 400, 1e3),
    "binomial, rejection": lambda spread: binomials(spread, 25, 1e5, 1e6),
    "binomial, search": lambda spread: binomials(spread, 1e-3, 35, 1e6),
    "beta, underflow": lambda spread: (spread(1e-6, 1e-2), spread(1e-6, 1e-2)),
    "beta": lambda spread: (spread(1e-3, 1e3), spread(1e-3, 1e3)),
    "standard_gamma, near 1": lambda spread: (spread(0.8, 1.2),),
    "gamma": lambda spread: (spread(1e-6, 1e20), spread(1e-290, 1e290)),
    "standard_t": lambda spread: (spread(1e-3, 1e6),),
    "noncentral_chisquare": lambda spread: (spread(1e-2, 1e2), spread(1e-6, 1e15)),
    "noncentral_f": lambda spread: (spread(1e-3, 1e2), spread(1e-3, 1e2), spread(1e-3, 1e3)),
    "f": lambda spread: (spread(1e-4, 1e4), spread(1e-4, 1e4)),
    "negative_binomial": lambda spread: (spread(1e-3, 1e4), spread(1e-7, 1)),
    "geometric": lambda spread: (spread(1e-7, 1) ** spread(0.01, 1),),
    "wald": lambda spread: (spread(1e-10, 1e10), spread(1e-10, 1e10)),
    "pareto": lambda spread: (spread(1e-3, 1e18),),
    "weibull": lambda spread: (spread(1e-3, 1e3),),
    "power": lambda spread: (spread(1e-3, 1e3),),
    "rayleigh": lambda spread: (spread(1e-290, 1e290),),
    "lognormal": lambda spread: (np.log(spread(1e-290, 1e290)), spread(1e-3, 1e3)),
}
chunks = pytest.mark.parametrize("chunks", [1, pytest.param(300, marks=pytest.mark.long)])


def sweep(case, seed):
    rng = GENERATOR.plain(np.random.SFC64(seed))
    return LEGACY_SWEEPS[case](lambda low, high: np.exp(rng.uniform(*np.log([low, high]), CHUNK)))


@chunks
@pytest.mark.parametrize("case", LEGACY_SWEEPS)
def test_legacy_samplers_over_their_ranges(case, chunks):
    for seed in range(chunks):
        name, parameters = case.split(",")[0], sweep(case, seed)
        assert_same(LEGACY, lambda seed=seed: np.random.PCG64(seed), name, *parameters)


def scripted(outputs):
    """A function that makes an MT19937 whose first 32-bit outputs are these."""
    state = np.random.MT19937(0).state
    state["state"]["pos"] = 0
    state["state"]["key"][: len(outputs)] = untempered(np.array(outputs, np.int64))

    def make():
        bit_generator = np.random.MT19937(0)
        bit_generator.state = state
        return bit_generator

    return make


def test_the_script_is_followed():
    outputs = [0, 2**32 - 1, 2**31, 12345]
    assert scripted(outputs)().random_raw(4).tolist() == outputs


# NumPy's search for a geometric variate may never end on the greatest uniform.
@pytest.mark.parametrize("case", [case for case in LEGACY_SWEEPS if case != "geometric"])
def test_legacy_samplers_on_extreme_uniforms(case):
    """These restart the binomial search, and give logarithms of zero and the disc's centre."""
    rng = GENERATOR.plain(np.random.SFC64(0))
    extremes = np.array([(0, 0), (2**32 - 1, 2**32 - 1), (2**31, 0)])
    for parameters in zip(*[np.split(each[:4000], 20) for each in sweep(case, 0)], strict=True):
        pairs = rng.integers(2**32, size=(312, 2))
        pairs[rng.integers(312, size=150)] = rng.choice(extremes, 150)
        assert_same(LEGACY, scripted(pairs.ravel()), case.split(",")[0], *parameters)


each_ziggurat = pytest.mark.parametrize(
    ("name", "dtype"),
    [(name, dtype) for name in ["standard_normal", "standard_exponential"] for dtype in "df"],
)


@each_ziggurat
@pytest.mark.parametrize("layer_bits", [0, 0x55], ids=["tail", "wedge"])
def test_a_ziggurats_slow_case_at_each_of_the_last_words_read(name, dtype, layer_bits):
    """The variate then needs words from beyond the block."""
    rng = GENERATOR.plain(np.random.SFC64(0))
    is_normal = name == "standard_normal"
    if dtype == "d":
        slow = [2**32 - 1, 0xFFFFF800 | layer_bits << (0 if is_normal else 3)]
    else:
        slow = [0xFFFFFE00 | layer_bits << (0 if is_normal else 1)]
    for n in 16, 17, 255, 256, 257, 300:
        for position in {*range(n - 4, n), *range(min(n, 252), min(n, 257))}:
            for repeats in 1, 2, 3:
                words = rng.integers(2**32, size=(312, len(slow)))
                words[position : position + repeats] = slow
                assert_same(GENERATOR, scripted(words.ravel()), name, n, dtype)


@pytest.mark.long
@each_ziggurat
def test_a_billion_variates_of_a_ziggurat(name, dtype):
    """Some ten million points fall in wedges, most of which are decided without the density."""
    for seed in range(1000):
        kind = [np.random.PCG64, np.random.PCG64DXSM, np.random.MT19937][seed % 3]
        assert_same(GENERATOR, lambda kind=kind, seed=seed: kind(seed), name, 10**6, dtype)
