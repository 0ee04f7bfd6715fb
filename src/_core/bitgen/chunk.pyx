"""The words of one Dask chunk, as a BitGenerator of their own.

A chunk of an array with several axes is many runs of one stream, each a jump from the last.
Through a `ChunkWords`, any method or sampler draws all of them in one call.
"""

cimport cython
from cpython.pycapsule cimport PyCapsule_New
from libc.stdint cimport uint32_t, uint64_t
from numpy.random cimport bitgen_t

from stochsim._core.bitgen.buffer cimport Words
from stochsim._core.bitgen.pcg cimport PCG64, PCG64DXSM, PcgState, jump, jump_factor
from stochsim._core.bitgen.pcg_reader cimport read_words
from stochsim._core.bitgen.reader cimport FastReader, WordReader, add_fast_reader
from stochsim._core.bitgen.unit cimport half_open_unit
from stochsim._core.math.uint128 cimport as_u128, u128
from stochsim._core.simd.vector cimport first, splat_bits

import threading


cdef enum:
    MAX_DIMS = 64  # NumPy's limit

cdef struct Runs:
    PcgState pcg
    uint64_t run  # words in each run
    uint64_t left  # words left in the current run
    uint64_t used
    int ndim
    uint64_t lengths[<int>MAX_DIMS]
    uint64_t index[<int>MAX_DIMS]
    # The jump from the end of a run to the next, when that axis steps and later axes restart.
    u128 jumps[<int>MAX_DIMS]


cdef inline void next_run(Runs* runs) noexcept nogil:
    cdef int k = runs.ndim - 1
    runs.left = runs.run
    if k < 0:
        return
    while k and runs.index[k] + 1 == runs.lengths[k]:
        runs.index[k] = 0
        k -= 1
    runs.index[k] += 1
    jump(&runs.pcg, runs.jumps[k])


cdef void read_runs(Runs* runs, uint64_t* words, Py_ssize_t n, const uint64_t* soon) noexcept nogil:
    cdef Py_ssize_t count, done = 0
    runs.used += n
    while done < n:
        count = <Py_ssize_t>min(runs.left, <uint64_t>(n - done))
        read_words(&runs.pcg, words + done, count, soon + done)
        done += count
        runs.left -= count
        if runs.left == 0:
            next_run(runs)


cdef uint64_t next_word(void* state) noexcept nogil:
    cdef Words words
    read_runs(<Runs*>state, words, 1, words)
    return words[0]


cdef uint32_t next_half(void* state) noexcept nogil:
    return <uint32_t>next_word(state)


cdef double next_double(void* state) noexcept nogil:
    return first(half_open_unit(splat_bits(next_word(state))))


cdef bint matches(const FastReader* fast, const bitgen_t* bitgen) noexcept nogil:
    return <void*>bitgen.next_uint64 == <void*>next_word


cdef void read(WordReader* reader, uint64_t* words, Py_ssize_t n, const void* soon) noexcept nogil:
    read_runs(<Runs*>reader.bitgen.state, words, n, <const uint64_t*>soon)


@cython.final
cdef class ChunkWords:
    """Runs of `run` words on a grid, in C order, from the `state` of a PCG64 or a PCG64DXSM.

    The grid has `lengths` runs along its axes, which begin `strides` words apart.
    """

    cdef readonly object lock
    cdef bitgen_t bitgen
    cdef Runs runs

    def __cinit__(self, state, lengths, strides, uint64_t run):
        cdef Runs* runs = &self.runs
        cdef int k
        if run == 0 or not len(lengths) == len(strides) <= MAX_DIMS:
            raise ValueError(
                f"run must be positive, and strides one for each length, got run={run},"
                f" lengths={lengths} and strides={strides}"
            )
        self.lock = threading.Lock()
        self.bitgen = bitgen_t(runs, next_word, next_half, next_double, next_word)
        runs.pcg.variant = {"PCG64": PCG64, "PCG64DXSM": PCG64DXSM}[state["bit_generator"]]
        runs.pcg.state = as_u128(state["state"]["state"])
        runs.pcg.increment = as_u128(state["state"]["inc"])
        runs.run, runs.left, runs.ndim = run, run, len(lengths)
        covered = <object>run
        for k in reversed(range(runs.ndim)):
            runs.lengths[k] = lengths[k]
            runs.jumps[k] = jump_factor(runs.pcg.variant, strides[k] - covered)
            covered += (lengths[k] - 1) * strides[k]

    @property
    def capsule(self):
        """NumPy's C interface of a BitGenerator."""
        return PyCapsule_New(&self.bitgen, "BitGenerator", NULL)

    @property
    def used(self):
        return self.runs.used


cdef FastReader FAST = FastReader(
    matches, read, NULL, NULL, NULL, min_words=0, plain_doubles=True, read_doubles=NULL
)
add_fast_reader(ChunkWords, &FAST)
