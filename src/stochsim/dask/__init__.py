"""Lazy Dask arrays. Where the Position promise holds, any chunks give the in-memory result."""

from importlib.util import find_spec

if find_spec("dask") is None:
    raise ModuleNotFoundError(
        "stochsim.dask needs Dask: install it, or stochsim's extra 'dask'", name="dask"
    )

from stochsim.dask._generator import Generator, default_rng
from stochsim.dask._samplers import sample

__all__ = ["Generator", "default_rng", "sample"]
