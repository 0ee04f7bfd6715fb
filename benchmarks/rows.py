"""What is timed, against whom, and the ratio that it should reach.

A statement sees `rng` (the contender's generator) and the names in `SHARED`.
"""

from dataclasses import dataclass

import numpy as np

N = 10**6
_source = np.random.default_rng(0)
SHARED = {
    "np": np,
    "n": N,
    "shapes": _source.uniform(0.3, 5, N),
    "large_shapes": _source.uniform(1, 100, N),
    "weights": {1000: _source.random(1000), N: _source.random(N)},
}


@dataclass(frozen=True)
class Row:
    statement: str
    floor: float | None = None  # on AVX-512
    numpy: str | None = None  # where NumPy's statement differs
    mkl: tuple[str, ...] = ()  # never with array parameters, which crash it
    variates: int = N
    bit_generator: str = "PCG64"

    @property
    def label(self):
        call = self.statement.removeprefix("rng.")
        return call if self.bit_generator == "PCG64" else f"{call} on {self.bit_generator}"

    def floor_on(self, level):
        if self.floor is None:
            return None
        return {"avx512": self.floor, "avx2": self.floor * 2 / 3, "baseline": 1.0}[level]


MKL_NORMALS = tuple(
    f"rng.standard_normal(n, method='{method}')" for method in ("ICDF", "BoxMuller", "BoxMuller2")
)

LARGE = [
    Row("rng.random(n)", 3.5, mkl=("rng.random_sample(n)",)),
    Row(
        "rng.integers(0, 1000, n)",
        3,
        mkl=("rng.randint(0, 1000, n)", "rng.randint(0, 1000, n, dtype=np.int64)"),
    ),
    Row("rng.standard_exponential(n)", 4, mkl=("rng.standard_exponential(n)",)),
    Row("rng.standard_normal(n)", 5, mkl=MKL_NORMALS),
    Row("rng.standard_normal(n, method='box-muller')", 5, "rng.standard_normal(n)", MKL_NORMALS),
    Row("rng.standard_normal(n, method='exponential-rejection')", None, "rng.standard_normal(n)"),
    Row("rng.standard_gamma(2.5, n)", 5, mkl=("rng.standard_gamma(2.5, n)",)),
    Row("rng.standard_gamma(0.3, n)", 5, mkl=("rng.standard_gamma(0.3, n)",)),
    Row("rng.standard_gamma(shapes)", 3.5),
    Row("rng.standard_gamma(large_shapes)", 3.5),
    Row("rng.standard_normal(n)", 2, bit_generator="SFC64"),
    Row("rng.standard_gamma(2.5, n)", 2, bit_generator="SFC64"),
]

SCALAR = [
    Row("rng.normal(1.0, 2.0)", 3, variates=1),
    Row("rng.exponential(2.0)", 3, variates=1),
    Row("rng.integers(10)", 3, variates=1),
    Row("rng.random()", 1.5, variates=1),
]

SMALL = [
    Row(f"rng.{call}{size})", 1.5, variates=size)
    for call in (
        "random(",
        "integers(0, 1000, ",
        "standard_exponential(",
        "standard_normal(",
        "standard_gamma(2.5, ",
    )
    for size in (10, 100, 1000, 10_000)
]
