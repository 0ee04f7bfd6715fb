"""Goodness of fit to an exact law, in memory that does not grow with the sample."""

import numpy as np
from scipy import stats

# A correct library fails the whole suite, at fresh seeds, with a chance below
# FALSE_ALARM_BUDGET. conftest.py refuses to collect more than MOST_FITS fits.
FALSE_ALARM_BUDGET = 2e-3
MOST_FITS = 1000
THRESHOLD = FALSE_ALARM_BUDGET / MOST_FITS

CHUNK = 2**18
LEAST_EXPECTED = 200  # in a cell of a chi-square test, which is trusted far into its tail


class Cells:
    """The intervals (edge[i - 1], edge[i]], with their exact probabilities."""

    def __init__(self, law, edges):
        # Near the subnormals, rounding moves too much mass across an edge.
        edges = np.unique(edges[np.isfinite(edges)])
        tiny = (np.abs(edges) < 1e-300) & (not hasattr(law.dist, "pmf"))
        self.edges = edges[~tiny | (law.support()[0] < 0)]
        self.below = law.cdf(self.edges)
        self.above = law.sf(self.edges)
        self.probabilities = np.diff(self.below, prepend=0, append=1)
        self.at_most = np.zeros(len(self.edges), dtype=np.int64)

    @classmethod
    def even(cls, law, count):
        return cls(law, law.ppf(np.arange(1, count) / count))

    def add(self, ordered):
        self.at_most += np.searchsorted(ordered, self.edges, side="right")

    def counts(self, n):
        return np.diff(self.at_most, prepend=0, append=n)

    def index(self, x):
        index = np.zeros(len(x), dtype=np.uint8)
        for edge in self.edges:
            index += x > edge
        return index


def chi_square(counts, probabilities):
    expected = probabilities * counts.sum()
    if counts[expected == 0].any():
        return 0.0
    thin = expected < LEAST_EXPECTED  # pooled into the fullest cell
    fullest = np.argmax(expected)
    counts, expected = counts.astype(float), expected.copy()
    counts[fullest] += counts[thin].sum()
    expected[fullest] += expected[thin].sum()
    statistic = ((counts - expected)[~thin] ** 2 / expected[~thin]).sum()
    return stats.chi2.sf(statistic, (~thin).sum() - 1) if (~thin).sum() > 1 else 1.0


def tail_test(cells, n):
    """Exact binomial tests of the count past each edge, with Bonferroni's correction."""
    lower = cells.below < 0.5
    count = np.where(lower, cells.at_most, n - cells.at_most)
    chance = np.where(lower, cells.below, cells.above)
    one_sided = np.minimum(stats.binom.cdf(count, n, chance), stats.binom.sf(count - 1, n, chance))
    return min(1.0, 2 * len(count) * one_sided.min())


def fit(sampler, law, n):
    """P-values by name for n draws, where `sampler(m)` gives the next m."""
    # Each tail is halved again and again, until a draw beyond is unlikely.
    depths = 0.5 ** np.arange(4, np.log2(n) + 8)
    tails = Cells(law, np.concatenate([law.ppf(depths), law.isf(depths)]))
    coarse = Cells.even(law, 16)
    fine = Cells.even(law, min(n // (4 * LEAST_EXPECTED), 2**13))
    side = len(coarse.probabilities)
    pairs = np.zeros((2, side * side), dtype=np.int64)
    low, high = law.support()
    for start in range(0, n, CHUNK):
        x = np.asarray(sampler(min(CHUNK, n - start)), dtype=float)
        index = coarse.index(x)
        # Neighbours in disjoint pairs, from an even and from an odd start.
        for offset in (0, 1):
            second = index[offset + 1 :: 2]
            first = index[offset::2][: len(second)]
            pairs[offset] += np.bincount(first * side + second, minlength=side * side)
        x = np.sort(x)
        if not low <= x[0] <= x[-1] <= high:  # NaN sorts last
            return {"support": 0.0}
        for cells in (tails, coarse, fine):
            cells.add(x)
    joint = np.outer(coarse.probabilities, coarse.probabilities).ravel()
    return {
        "coarse": chi_square(coarse.counts(n), coarse.probabilities),
        "fine": chi_square(fine.counts(n), fine.probabilities),
        "tails": tail_test(tails, n),
        "even pairs": chi_square(pairs[0], joint),
        "odd pairs": chi_square(pairs[1], joint),
    }


def passes(p_values):
    return all(p * len(p_values) > THRESHOLD for p in p_values.values())


def assert_fits(sampler, law, n):
    p_values = fit(sampler, law, n)
    assert passes(p_values), p_values
    return p_values


def assert_enumerated(rows, chances):
    """Rows of small non-negative integers against a dict from each possible row to its chance."""
    base = 1 + max(map(max, chances))
    weights = base ** np.arange(rows.shape[1])
    assert 0 <= rows.min() <= rows.max() < base
    codes, counts = np.unique(rows @ weights, return_counts=True)
    found = dict(zip(codes.tolist(), counts.tolist(), strict=True))
    counts = np.array([found.pop(np.dot(row, weights), 0) for row in chances])
    assert not found
    probabilities = np.array(list(chances.values()), dtype=float)
    assert abs(probabilities.sum() - 1) < 1e-12
    assert passes({"rows": chi_square(counts, probabilities)})
