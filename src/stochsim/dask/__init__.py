"""Lazy Dask arrays that equal the in-memory result, for any chunks and any scheduler."""

from importlib.util import find_spec

if find_spec("dask") is None:
    raise ModuleNotFoundError("stochsim.dask needs Dask: install the extra 'dask'", name="dask")

from stochsim.dask._generator import Generator, default_rng
from stochsim.dask._samplers import sample

__all__ = ["Generator", "default_rng", "sample"]
