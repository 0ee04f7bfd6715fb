"""The fast reader of PCG64 and PCG64DXSM, which computes their words in vector lanes.

A round trip through the BitGenerator's ``state`` property costs as much as a thousand
words, and the struct behind it is private, so no layout is assumed: `find_state` looks for known
values in a scratch instance, and confirms their place through the public interface. If that
fails, no reader is added, and NumPy's C API gives the same words.
"""

from cpython.object cimport PyObject
from cpython.pycapsule cimport PyCapsule_GetPointer
from numpy.random cimport bitgen_t

from stochsim._core.bitgen.buffer cimport BLOCK
from stochsim._core.bitgen.pcg cimport (
    PCG64, PCG64DXSM, VARIANTS, Lanes, Variant, first_difference, jump, jump_factor,
)
from stochsim._core.bitgen.reader cimport FastReader, WordReader, add_fast_reader
from stochsim._core.math.uint128 cimport make128, multiply_add128, u128
from stochsim._core.simd.cpu cimport cpu_supports

from importlib import import_module

import numpy as np


# The fast reader of one variant, and what identifies the `bitgen_t` inside one of NumPy's objects.
cdef struct PcgReader:
    FastReader fast  # first, so that pointers can be cast
    Variant variant
    void* next_uint64
    void* next_double
    # Offsets in bytes from the `bitgen_t`: of what its `state` points to, and of the low and high
    # halves of PCG's state and increment.
    Py_ssize_t state
    Py_ssize_t halves[4]

cdef PcgReader pcg_readers[<int>VARIANTS]
cdef u128 block_factors[<int>VARIANTS][BLOCK + 1]
cdef Lanes lanes
cdef bint uses_ifma


cdef void read_words(PcgState* pcg, uint64_t* words, Py_ssize_t n, const void* soon) noexcept nogil:
    cdef u128 state = pcg.state, difference = first_difference(pcg)
    pcg.state = multiply_add128(block_factors[<int>pcg.variant][n], difference, state)
    lanes(pcg.variant, state, difference, words, n, <const uint64_t*>soon)


cdef bint matches(const FastReader* fast, const bitgen_t* bitgen) noexcept nogil:
    """Also checks the state's offset, to rule out a copied `bitgen_t`."""
    cdef const PcgReader* own = <const PcgReader*>fast
    return (
        <void*>bitgen.next_uint64 == own.next_uint64
        and <void*>bitgen.next_double == own.next_double
        and <Py_ssize_t>bitgen.state - <Py_ssize_t>bitgen == own.state
    )


cdef bint is_pcg(const Source* source) noexcept nogil:
    return source.fast != NULL and source.fast.matches == matches


cdef inline uint64_t* half(const WordReader* reader, int k) noexcept nogil:
    return <uint64_t*>(<char*>reader.bitgen + (<const PcgReader*>reader.fast).halves[k])


cdef void load(WordReader* reader) noexcept nogil:
    cdef PcgState* pcg = <PcgState*>reader.state
    pcg.variant = (<const PcgReader*>reader.fast).variant
    pcg.state = make128(half(reader, 1)[0], half(reader, 0)[0])
    pcg.increment = make128(half(reader, 3)[0], half(reader, 2)[0])


cdef void store(const WordReader* reader) noexcept nogil:
    cdef u128 state = (<const PcgState*>reader.state).state
    half(reader, 0)[0], half(reader, 1)[0] = state.low, state.high


cdef void read(WordReader* reader, uint64_t* words, Py_ssize_t n, const void* soon) noexcept nogil:
    read_words(<PcgState*>reader.state, words, n, soon)


cdef void skip(WordReader* reader, uint64_t n) noexcept nogil:
    cdef PcgState* pcg = <PcgState*>reader.state
    jump(pcg, jump_factor(pcg.variant, n))


cdef uint64_t* slots_of(object instance) noexcept:
    return <uint64_t*><PyObject*>instance


cdef dict pcg_state(halves):
    return {"state": halves[1] << 64 | halves[0], "inc": halves[3] << 64 | halves[2]}


def find_state(kind):
    """Which 8-byte slots of a `kind` object hold its state and increment, or None."""
    sought = [0x9E3779B97F4A7C15 * k % 2**64 for k in (1, 3, 5, 7)]
    written = [value ^ 0x5555555555555554 for value in sought]
    probe, witness = kind(0), kind(0)
    probe.state = probe.state | {"state": pcg_state(sought)}
    witness.state = witness.state | {"state": pcg_state(written)}

    cdef Py_ssize_t slot
    contents = [slots_of(probe)[slot] for slot in range(kind.__basicsize__ // 8)]
    if any([contents.count(value) != 1 for value in sought]):
        return None
    slots = [contents.index(value) for value in sought]
    for slot, value in zip(slots, written):
        slots_of(probe)[slot] = value
    if probe.state != witness.state or probe.random_raw() != witness.random_raw():
        return None
    return slots


cdef bint add_reader(type kind, Variant variant) except -1:
    """Returns whether the state was found."""
    cdef PcgReader* own = &pcg_readers[<int>variant]
    cdef int j
    for j in range(BLOCK + 1):
        block_factors[<int>variant][j] = jump_factor(variant, j)
    probe, slots = kind(0), find_state(kind)
    cdef bitgen_t* bitgen = <bitgen_t*>PyCapsule_GetPointer(probe.capsule, "BitGenerator")
    cdef Py_ssize_t offset = <char*>bitgen - <char*>slots_of(probe)
    if slots is None or not 0 < offset < kind.__basicsize__:
        return False
    own.fast = FastReader(
        matches, read, load, store, skip, min_words=8, plain_doubles=True, read_doubles=NULL
    )
    own.variant, own.state = variant, <char*>bitgen.state - <char*>bitgen
    own.next_uint64, own.next_double = <void*>bitgen.next_uint64, <void*>bitgen.next_double
    for j in range(4):
        own.halves[j] = 8 * slots[j] - offset
    add_fast_reader(kind, &own.fast)
    return True


cdef bint found = add_reader(np.random.PCG64, PCG64) & add_reader(np.random.PCG64DXSM, PCG64DXSM)


def use(level, extensions):
    """Switch to the lanes of a CPU level."""
    global lanes, uses_ifma
    uses_ifma = extensions and level == "avx512" and cpu_supports("ifma")
    module = import_module(f"stochsim._core.levels.{level}_lanes{'_ifma' if uses_ifma else ''}")
    lanes = <Lanes>PyCapsule_GetPointer(module.LANES_FUNCTION, NULL)


def status():
    """Rows for `show_config`."""
    if not found:
        return {"PCG64 words": "one call each (slower: this NumPy's PCG64 state was not found)"}
    return {"PCG64 words": "computed in blocks" + (", with IFMA" if uses_ifma else "")}
