"""The comparison with the installed SciPy that a fast path must pass before its first use."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from stochsim._core.rvs.attempts import Family, UnfrozenAttempt
from stochsim._scipy.fast_rvs._families import Row
from stochsim._scipy.fast_rvs._wrapper import Wrapper, is_scipys

Call = tuple[tuple[Any, ...], dict[str, Any]]


def example_shapes(row: Row) -> list[tuple[float, ...]]:
    """Up to three valid choices of the shapes, spread over their domains' examples."""
    choices = list(itertools.product(*(domain.examples for domain in row.shapes)))
    valid = [each for each in choices if row.requirement is None or row.requirement(*each)]
    return [valid[k] for k in sorted({0, len(valid) // 2, len(valid) - 1})]


def _calls(row: Row, is_discrete: bool) -> Iterator[Call]:
    moved = {"loc": -2} if is_discrete else {"loc": -0.3, "scale": 1.7}
    examples = example_shapes(row)
    for shapes in examples:
        yield shapes, {}
        yield shapes, moved
    if callable(row.draw_one):  # it may differ from SciPy's in the rounding of a few draws only
        yield from ((examples[k % len(examples)], {}) for k in range(12))
    yield examples[0], {**moved, "size": (2, 3)}
    columns = tuple(np.array(column) for column in zip(*examples, strict=True))
    yield columns, {"loc": np.array([[1], [2]])}
    yield examples[-1], {"loc": 0.5}


def _generators() -> list[Any]:
    """Scratch generators, in the same state each time."""
    return [
        kind(np.random.MT19937(1) if kind is np.random.RandomState else np.random.PCG64(1))
        for kind in Wrapper.plain_generators
    ]


def _outcomes(rvs: Callable[..., Any], dist: Any, calls: list[Call]) -> list[Any]:
    """The types and the bits of what the calls give, then of a draw that shows the final state."""
    results = []
    for rng in _generators():
        results += [rvs(dist, *args, **keywords, random_state=rng) for args, keywords in calls]
        results.append(rng.standard_normal(2))
    return [(type(x), np.shape(x), np.result_type(x), np.asarray(x).tobytes()) for x in results]


def _agrees(family: Family, dist: Any, row: Row, wrapper: Wrapper) -> bool:
    is_discrete = isinstance(dist, wrapper.discrete)
    attempt = UnfrozenAttempt({type(dist): family}, is_discrete)
    original = wrapper.originals[wrapper.discrete if is_discrete else wrapper.generic]
    calls = list(_calls(row, is_discrete))
    return wrapper.replay([np.float64(3)], np.array(1), np.array(2), (), False) == 7 and _outcomes(
        attempt, dist, calls
    ) == _outcomes(original, dist, calls)


def proved_family(dist: Any, row: Row, wrapper: Wrapper) -> Family | None:
    """The fast path for this distribution's class, if it gives exactly what SciPy gives.

    It takes a few milliseconds, and draws from no generator but its own.
    """
    if not all(is_scipys(getattr(type(dist), name, None)) for name in wrapper.inner_methods):
        return None
    try:
        family = Family(dist, row, wrapper)
        with np.errstate(all="ignore"):
            return family if _agrees(family, dist, row, wrapper) else None
    except Exception:  # whatever has changed in SciPy, its own `rvs` still works
        return None
