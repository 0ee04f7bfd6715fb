"""The fast reader of MT19937, which works in place on NumPy's own state.

That struct is private. `has_known_state` confirms its layout through the public interface, on a
scratch instance. If that fails, no reader is added, and NumPy's C API gives the same words.
"""

from cpython.object cimport PyObject
from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.stdint cimport uint64_t
from numpy.random cimport bitgen_t

from stochsim._core.bitgen.mt cimport KEY_LENGTH, MtLanes, MtState
from stochsim._core.bitgen.reader cimport FastReader, WordReader, add_fast_reader

from importlib import import_module

import numpy as np


cdef const MtLanes* lanes
cdef bitgen_t known  # for its functions


cdef bint matches(const FastReader* fast, const bitgen_t* bitgen) noexcept nogil:
    return (
        bitgen.next_uint64 == known.next_uint64
        and bitgen.next_uint32 == known.next_uint32
        and bitgen.next_double == known.next_double
    )


cdef void read(WordReader* reader, uint64_t* words, Py_ssize_t n, const void* soon) noexcept nogil:
    lanes.words(<MtState*>reader.bitgen.state, words, n)


cdef void read_doubles(
    WordReader* reader, uint64_t* words, Py_ssize_t n, const void* soon
) noexcept nogil:
    lanes.doubles(<MtState*>reader.bitgen.state, <double*>words, n)


cdef FastReader FAST = FastReader(
    matches, read, NULL, NULL, NULL, min_words=8, plain_doubles=False, read_doubles=read_doubles
)


cdef bint is_mt19937(const Source* source) noexcept nogil:
    return source.fast == &FAST


cdef void read_outputs(const Source* source, uint32_t* out, Py_ssize_t n) noexcept nogil:
    lanes.outputs(<MtState*>source.bitgen.state, out, n)


cdef bitgen_t* bitgen_of(bit_generator) except NULL:
    return <bitgen_t*>PyCapsule_GetPointer(bit_generator.capsule, "BitGenerator")


def has_known_state(probe):
    """Whether the BitGenerator's C state lies inside it, and is an `MtState`."""
    cdef MtState* mt = <MtState*>bitgen_of(probe).state
    cdef Py_ssize_t offset = <char*>mt - <char*><PyObject*>probe
    if not 0 < offset <= type(probe).__basicsize__ - <Py_ssize_t>sizeof(MtState):
        return False
    probe.random_raw(5)
    state = probe.state["state"]
    key = (<char*>mt.key)[:KEY_LENGTH * sizeof(uint32_t)]
    return state["pos"] == mt.position and state["key"].tobytes() == key


cdef bint add_reader(probe) except -1:
    global known
    if not has_known_state(probe):
        return False
    known = bitgen_of(probe)[0]
    add_fast_reader(type(probe), &FAST)
    return True


cdef bint found = add_reader(np.random.MT19937(0))


def use(level, extensions):
    """Switch to the lanes of a CPU level."""
    global lanes
    module = import_module(f"stochsim._core.levels.{level}_mt_lanes")
    lanes = <const MtLanes*>PyCapsule_GetPointer(module.MT_LANES, NULL)


def status():
    """Rows for `show_config`."""
    slower = "one call for each word (slower: this NumPy's MT19937 state was not found)"
    return {"MT19937": "words computed in blocks" if found else slower}
