"""What the examples share: timing a simulation both ways, and checking its answers."""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import stochsim

SEED = 2026


def compare(
    simulate: Callable[[np.random.Generator], Any],
    estimates: Callable[[Any], dict[str, np.ndarray]],
    exact: dict[str, float],
    plot: Callable[[Any, Any], None],
) -> None:
    """`estimates` turns a result into independent, unbiased estimates of each exact value."""
    print(f"{'':34}{'estimate':>12}{'exact':>12}{'std. error':>12}")
    seconds = {}
    for name, module in {"NumPy": np.random, "stochsim": stochsim}.items():
        start = time.perf_counter()
        result = simulate(module.default_rng(SEED))
        seconds[name] = time.perf_counter() - start
        for label, values in estimates(result).items():
            mean, error = values.mean(), values.std(ddof=1) / np.sqrt(len(values))
            print(f"{name:10}{label:24}{mean:12.6g}{exact[label]:12.6g}{error:12.2g}")
            if not abs(mean - exact[label]) < 5 * error:
                sys.exit("That is more than five standard errors from the exact value.")
    peer, ours = seconds.values()
    print(f"\nNumPy took {peer:.2f} s and stochsim {ours:.2f} s: {peer / ours:.1f}x as fast.\n")
    if "--plot" in sys.argv:
        from matplotlib import pyplot

        plot(pyplot.subplots(figsize=(6, 3.5), layout="constrained")[1], result)
        pyplot.show()
