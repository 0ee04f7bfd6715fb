# Drawing from one of NumPy's own generators, and leaving it as NumPy's methods would.
#
# A fast path never reads ahead. To make n more variates it reads at most what NumPy is certain to
# use for them, so nothing has to be put back, and the state is right after every read.

cimport cython
from cpython.object cimport PyObject, PyTypeObject
from libc.stdint cimport uint32_t, uint64_t
from numpy.random cimport bitgen_t

from stochsim._core.bitgen.reader cimport Source
from stochsim._core.compat.idle_lock cimport may_skip_lock
from stochsim._core.driver.lock cimport acquire, release


cdef enum:
    # Fewer values than this are read with one call each.
    MIN_BULK = 16

# The parts of a Generator or RandomState, for the length of one call.
cdef struct View:
    bitgen_t bitgen  # first, so that NumPy's C samplers take a View* as their bitgen_t*
    PyObject* owner
    PyObject* bit_generator
    PyObject* lock
    # The second normal of the polar method's last pair. Both are NULL for a Generator.
    int* has_spare
    double* spare
    Source source  # `fast` is NULL until `find_fast_reader` finds one
    # Where a binomial sampler keeps its set-up. NumPy's `binomial_t` is half this size, and is
    # empty if it begins with zero.
    uint64_t set_up[32]


# Where a class keeps those parts, as offsets in bytes. NumPy's structs are private, so they are
# found by looking for known values in a scratch instance.
@cython.final
cdef class Layout:
    cdef PyTypeObject* type
    cdef PyTypeObject* stand_in
    cdef readonly bint found
    cdef Py_ssize_t bit_generator, lock, bitgen, has_spare, spare


# Makes items `start` to `stop` of `job`.
ctypedef void (*Step)(View* rng, void* job, Py_ssize_t start, Py_ssize_t stop) noexcept nogil

# Makes n items, with other threads shut out. A long job runs without the GIL, and in several
# steps with a check for Ctrl-C between them.
cdef int run(View* rng, Step step, void* job, Py_ssize_t n) except -1
# Whether the BitGenerator is a PCG64, PCG64DXSM or MT19937 that can be read in bulk. `run` calls
# this for MIN_BULK items or more.
cdef bint find_fast_reader(View* rng) except -1

# The next n values of `next_uint64`, `next_double` and `next_uint32`, from any BitGenerator. Each
# reads up to a block of 8 * BLOCK bytes, and may write 8 * PADDING bytes more, as `Words` allows.
# Words and doubles have no such padding if n is a multiple of PADDING.
cdef void read_words(View* rng, uint64_t* out, Py_ssize_t n) noexcept nogil
# `read_words`, which meanwhile prefetches the n 8-byte items at `soon`.
cdef void read_words_for(View* rng, uint64_t* out, Py_ssize_t n, void* soon) noexcept nogil
cdef void read_doubles(View* rng, double* out, Py_ssize_t n) noexcept nogil
cdef void read_halves(View* rng, uint32_t* out, Py_ssize_t n) noexcept nogil


cdef inline bint begin_draw(View* rng) except -1:
    """Shut other threads out of a draw that keeps the GIL. Pass the result to `end_draw`."""
    return not may_skip_lock(rng.bit_generator, rng.lock) and acquire(<object>rng.lock) == 0


cdef inline int end_draw(View* rng, bint has_lock) except -1:
    return release(<object>rng.lock) if has_lock else 0


cdef inline uint64_t next_word(View* rng) noexcept nogil:
    return rng.bitgen.next_uint64(rng.bitgen.state)


cdef inline double next_double(View* rng) noexcept nogil:
    return rng.bitgen.next_double(rng.bitgen.state)


cdef inline uint32_t next_half(View* rng) noexcept nogil:
    return rng.bitgen.next_uint32(rng.bitgen.state)


cdef inline void open_view(View* rng, Layout layout, PyObject* owner) noexcept:
    """`owner` must be an instance of the layout's class. The references are borrowed."""
    cdef char* start = <char*>owner
    rng.bitgen = (<bitgen_t*>(start + layout.bitgen))[0]
    rng.owner = owner
    rng.bit_generator = (<PyObject**>(start + layout.bit_generator))[0]
    rng.lock = (<PyObject**>(start + layout.lock))[0]
    rng.has_spare = <int*>(start + layout.has_spare) if layout.spare else NULL
    rng.spare = <double*>(start + layout.spare) if layout.spare else NULL
    rng.source.bitgen, rng.source.fast = &rng.bitgen, NULL
    rng.set_up[0] = 0
