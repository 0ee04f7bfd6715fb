from collections.abc import Sequence
from typing import final

from stochsim._core.compat.c_samplers import Sampler
from stochsim._core.compat.fast_path import FastPath, Proof
from stochsim._core.compat.standard import Standard
from stochsim._core.compat.view import Layout

@final
class Distribution(FastPath):
    bulk_proof: Proof
    def __init__(
        self,
        layout: Layout,
        signature: dict[str, object],
        ranges: Sequence[tuple[float, float, bool]],
        samplers: Sequence[Sampler],
        standards: Sequence[Standard] = (),
        *,
        transform: str | None = None,
        condition: str | None = None,
        takes_dimensions: bool = False,
    ) -> None: ...
