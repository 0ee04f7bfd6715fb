"""Finding the parts of NumPy's generators, and reading their streams in bulk."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.pycapsule cimport PyCapsule_GetPointer
from cpython.ref cimport Py_INCREF
from libc.string cimport memcmp

from stochsim._core.bitgen.buffer cimport Words
from stochsim._core.bitgen.mt_reader cimport is_mt19937, read_outputs
from stochsim._core.bitgen.pcg cimport PcgState
from stochsim._core.bitgen.pcg_reader cimport is_pcg
from stochsim._core.bitgen.reader cimport WordReader, close_reader, connect, open_reader
from stochsim._core.driver.dispatch cimport Slot, slot
from stochsim._core.kernels.block cimport Block

import numpy as np

from stochsim._core.bitgen.reader import FAST_CLASSES as _FAST_CLASSES


cdef enum:
    # Items in one step: from a few milliseconds to a fraction of a second.
    STEP = 1 << 22
    # Less work than this is not worth releasing the GIL, which a busy thread may keep for 5 ms.
    MIN_WITHOUT_GIL = 1 << 11

cdef Slot UNIT_DOUBLES = slot("unit_doubles")


cdef Py_ssize_t offset_of(instance, const void* value, size_t size, size_t alignment) except -1:
    """Where the bytes at `value` lie in the instance, or 0 unless they occur exactly once."""
    cdef Py_ssize_t offset
    found = [
        offset for offset in range(0, type(instance).__basicsize__ - size + 1, alignment)
        if memcmp(<char*><PyObject*>instance + offset, value, size) == 0
    ]
    return found[0] if len(found) == 1 else 0


cdef Py_ssize_t offset_of_reference(instance, target) except -1:
    cdef PyObject* pointer = <PyObject*>target
    return offset_of(instance, &pointer, sizeof(pointer), sizeof(pointer))


@cython.final
cdef class Layout:
    """The layout of `cls`, which is NumPy's Generator or RandomState."""

    def __cinit__(self, cls):
        cdef int flag = 0x5A17C3E9
        cdef double normal = 0.7390851332151607
        bit_generator = np.random.PCG64(0)
        probe = cls(bit_generator)
        Py_INCREF(cls)
        self.type = self.stand_in = <PyTypeObject*>cls
        self.bit_generator = offset_of_reference(probe, bit_generator)
        self.lock = offset_of_reference(probe, bit_generator.lock)
        self.bitgen = offset_of(
            probe, PyCapsule_GetPointer(bit_generator.capsule, "BitGenerator"),
            sizeof(bitgen_t), sizeof(void*),
        )
        self.found = self.bit_generator and self.lock and self.bitgen
        if hasattr(cls, "set_state"):
            probe.set_state(bit_generator.state | {"has_gauss": flag, "gauss": normal})
            self.has_spare = offset_of(probe, &flag, sizeof(int), sizeof(int))
            self.spare = offset_of(probe, &normal, sizeof(double), sizeof(int))
            self.found = self.found and self.has_spare and self.spare

    def register_stand_in(self, cls):
        """Name the subclass whose methods are known to give NumPy's values."""
        Py_INCREF(cls)
        self.stand_in = <PyTypeObject*>cls


cdef bint find_fast_reader(View* rng) except -1:
    cdef Source source
    if rng.source.fast == NULL and type(<object>rng.bit_generator) in _FAST_CLASSES:
        connect(&source, <object>rng.bit_generator)
        # The attribute can be assigned, which does not change what NumPy draws from.
        if source.bitgen.state == rng.bitgen.state and (is_pcg(&source) or is_mt19937(&source)):
            rng.source = source
    return rng.source.fast != NULL


cdef int run(View* rng, Step step, void* job, Py_ssize_t n) except -1:
    cdef Py_ssize_t start = 0, stop
    cdef bint has_lock
    if n >= MIN_BULK:
        find_fast_reader(rng)
    while start < n:
        if start:
            PyErr_CheckSignals()
        stop = start + min(n - start, STEP)
        if stop - start < MIN_WITHOUT_GIL:
            has_lock = begin_draw(rng)
            step(rng, job, start, stop)
            end_draw(rng, has_lock)
        else:
            acquire(<object>rng.lock)
            with nogil:
                step(rng, job, start, stop)
            release(<object>rng.lock)
        start = stop
    return 0


cdef inline void read(View* rng, void* out, Py_ssize_t n, bint doubles, void* soon) noexcept nogil:
    cdef WordReader reader
    open_reader(&reader, &rng.source, n, doubles)
    reader.read(&reader, <uint64_t*>out, n, soon)
    close_reader(&reader)


cdef void read_words(View* rng, uint64_t* out, Py_ssize_t n) noexcept nogil:
    read(rng, out, n, False, out)


cdef void read_words_for(View* rng, uint64_t* out, Py_ssize_t n, void* soon) noexcept nogil:
    read(rng, out, n, False, soon)


cdef void read_doubles(View* rng, double* out, Py_ssize_t n) noexcept nogil:
    cdef Words words
    cdef Block block
    if n < MIN_BULK or not is_pcg(&rng.source):
        read(rng, out, n, True, out)
        return
    read(rng, words, n, False, out)
    block.n, block.words, block.out = n, &words[0], out
    UNIT_DOUBLES.kernel(&block)


cdef inline PcgState pcg_state(View* rng) noexcept nogil:
    cdef WordReader reader
    open_reader(&reader, &rng.source, MIN_BULK, False)
    return (<PcgState*>reader.state)[0]


cdef Py_ssize_t read_pcg_halves(View* rng, uint32_t* out, Py_ssize_t n) noexcept nogil:
    """Read all but the last one or two of n halves, and return how many that is.

    A PCG gives the low half of a word, and keeps the high half for the next call. Only
    `next_uint32` touches that private field: the first calls empty it, and the last fill it.
    """
    cdef PcgState before = pcg_state(rng)
    cdef Py_ssize_t done = 1, words
    out[0] = next_half(rng)
    cdef PcgState after = pcg_state(rng)
    if after.state.low != before.state.low or after.state.high != before.state.high:
        out[1] = next_half(rng)
        done = 2
    words = (n - done - 1) // 2
    read_words(rng, <uint64_t*>(out + done), words)  # a big-endian CPU fails the proofs here
    return done + 2 * words


cdef void read_halves(View* rng, uint32_t* out, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i, done = 0
    if is_mt19937(&rng.source):
        read_outputs(&rng.source, out, n)
        return
    if n >= 2 * MIN_BULK and is_pcg(&rng.source):
        done = read_pcg_halves(rng, out, n)
    for i in range(done, n):
        out[i] = next_half(rng)
