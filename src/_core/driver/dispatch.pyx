"""Choosing the CPU level, and finding its kernels by name."""

cimport cython
from cpython.pycapsule cimport PyCapsule_GetPointer

from stochsim._core.simd.cpu cimport ARCHITECTURE, cpu_supports

import os
from importlib import import_module

from stochsim._core.bitgen.reader import fast_reader_modules


# Each architecture's vector levels, from the lowest up. simd/meson.build compiles them.
cdef dict VECTOR_LEVELS = {"x86_64": ("avx2", "avx512")}
# Levels whose single draws use a lower level's basic kernels. The C API calls a kernel for one
# normal in a few hundred: even that much AVX-512 slows a Skylake's whole loop by a quarter.
cdef dict SINGLE_DRAW_LEVELS = {"avx512": "avx2"}
# The sections of registry/kernels.toml.
cdef tuple REGISTRIES = ("basic", "continuous", "discrete", "univariate", "multivariate", "compat")

cdef tuple own_levels = VECTOR_LEVELS.get(ARCHITECTURE.decode(), ())
LEVELS = sum(VECTOR_LEVELS.values(), ("baseline",))
AVAILABLE = ("baseline", *[name for name in own_levels if cpu_supports(name.encode())])
HAS_IFMA = cpu_supports("ifma")  # tests then run AVX-512 with and without it

cdef dict slots = {}
cdef dict kernels, singles
cdef tuple in_use


@cython.final
cdef class Slot:
    """Holds the current level's build of one kernel."""


cdef Slot refreshed(Slot held, str name):
    held.kernel = <Kernel>PyCapsule_GetPointer(kernels[name], NULL)
    held.single = <Kernel>PyCapsule_GetPointer(singles.get(name, kernels[name]), NULL)
    return held


cdef Slot slot(str name):
    if name not in slots:
        slots[name] = refreshed(Slot(), name)
    return slots[name]


cdef dict kernels_of(str level, str registry):
    return import_module(f"stochsim._core.levels.{level}_{registry}").KERNELS


def use(level, extensions=True):
    """Run `level` from now on. Only tests and benchmarks switch after import.

    With `extensions`, fast readers may use optional instructions of the level, such as IFMA.
    """
    global kernels, singles, in_use
    if level not in AVAILABLE:
        raise ValueError(f"level must be one of {AVAILABLE} on this CPU, got {level!r}")
    for module in fast_reader_modules():
        module.use(level, extensions)
    kernels = {}
    for registry in REGISTRIES:
        kernels |= kernels_of(level, registry)
    singles = kernels_of(SINGLE_DRAW_LEVELS.get(level, level), "basic")
    for name, held in slots.items():
        refreshed(held, name)
    in_use = (level, extensions)


def current():
    """The arguments of `use` that are in force."""
    return in_use


cdef str level_from_environment():
    """The best available level up to STOCHSIM_SIMD. Another architecture's level sets no limit."""
    asked = os.environ.get("STOCHSIM_SIMD", "")
    limit = asked.strip().lower()
    if limit and limit not in LEVELS:
        raise ValueError(f"STOCHSIM_SIMD must be one of {LEVELS}, got {asked!r}")
    return limit if limit in AVAILABLE else AVAILABLE[-1]


use(level_from_environment())
