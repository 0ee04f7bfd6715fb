"""NumPy's standard uniforms, normals and exponentials, a block at a time."""

cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

from stochsim._core.bitgen.buffer cimport PADDING, DoubleBlock, Words, pad
from stochsim._core.compat.view cimport read_doubles, read_halves
from stochsim._core.compat.ziggurats cimport (
    EXPONENTIAL, FLOAT32_EXPONENTIAL, FLOAT32_NORMAL, NORMAL, Kind, by_ziggurat, numpy_ziggurat,
)
from stochsim._core.driver.dispatch cimport Slot, slot
from stochsim._core.kernels.block cimport Block
from stochsim._core.kernels.compat.library_log cimport LogTable, fill_log_table


cdef Slot POLAR_NORMALS = slot("polar_normals")
cdef Slot INVERTED_EXPONENTIALS = slot("inverted_exponentials")
cdef LogTable log_table
fill_log_table(&log_table)


cdef Py_ssize_t uniforms(const void* table, View* rng, double* out, Py_ssize_t n) noexcept nogil:
    cdef DoubleBlock padded
    if n % PADDING == 0:
        read_doubles(rng, out, n)
    else:
        read_doubles(rng, padded, n)
        memcpy(out, padded, n * sizeof(double))
    return n


cdef Py_ssize_t float32_uniforms(
    const void* table, View* rng, double* out, Py_ssize_t n
) noexcept nogil:
    cdef Words halves
    cdef Py_ssize_t i
    read_halves(rng, <uint32_t*>halves, n)
    for i in range(n):
        out[i] = <int>((<uint32_t*>halves)[i] >> 8) / 16777216.0
    return n


cdef inline Py_ssize_t from_doubles(
    Slot kernel, View* rng, double* out, Py_ssize_t n
) noexcept nogil:
    """Run a kernel on whole vectors of doubles."""
    cdef DoubleBlock u
    cdef Block block
    block.n, block.words, block.table, block.out = n - n % PADDING, <uint64_t*>u, &log_table, out
    read_doubles(rng, u, block.n)
    pad(u, block.n)
    kernel.kernel(&block)
    return block.n


cdef Py_ssize_t inverted_exponentials(
    const void* table, View* rng, double* out, Py_ssize_t n
) noexcept nogil:
    return from_doubles(INVERTED_EXPONENTIALS, rng, out, n)


cdef Py_ssize_t polar_normals(
    const void* table, View* rng, double* out, Py_ssize_t n
) noexcept nogil:
    """Any spare normal, or else whole pairs."""
    if rng.has_spare[0]:
        out[0] = rng.spare[0]
        rng.has_spare[0], rng.spare[0] = False, 0.0
        return 1
    n = from_doubles(POLAR_NORMALS, rng, out, n)
    if n:
        rng.spare[0] = 0.0  # a state may have been set with a stale one
    return n


@cython.final
cdef class Standard:
    """A way to make variates of a distribution that has no parameters."""


cdef Standard standard(Maker make, const void* table=NULL):
    cdef Standard made = Standard()
    made.make, made.table = make, table
    return made


cdef Standard ziggurat(Kind kind, str sampler):
    cdef const void* table = numpy_ziggurat(kind, sampler)
    return standard(by_ziggurat, table) if table else standard(NULL)


# By the name of the sampler whose values they give.
GENERATOR_STANDARDS = {
    "standard_uniform": standard(uniforms),
    "standard_uniform_f": standard(float32_uniforms),
    "standard_normal": ziggurat(NORMAL, "standard_normal"),
    "standard_normal_f": ziggurat(FLOAT32_NORMAL, "standard_normal_f"),
    "standard_exponential": ziggurat(EXPONENTIAL, "standard_exponential"),
    "standard_exponential_f": ziggurat(FLOAT32_EXPONENTIAL, "standard_exponential_f"),
}
LEGACY_STANDARDS = {
    "standard_uniform": standard(uniforms),
    "standard_normal": standard(polar_normals),
    "standard_exponential": standard(inverted_exponentials),
}
