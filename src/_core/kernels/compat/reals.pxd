# The vector passes behind NumPy's own uniforms, and RandomState's normals and exponentials.

from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from stochsim._core.bitgen.buffer cimport DoubleBlock, Words, pad
from stochsim._core.bitgen.unit cimport half_open_unit
from stochsim._core.kernels.block cimport Block
from stochsim._core.kernels.compat.library_log cimport LogTable, library_logs
from stochsim._core.simd.vector cimport (
    LANES, evens, f64v, fma, less, load, load_bits, minimum, odds, prefetch, select_bits, splat,
    splat_bits, sqrt, store, store_bits, vectors,
)


cdef inline void unit_doubles(Block* block) noexcept nogil:
    """The top 53 bits of each word, as a double in [0, 1)."""
    cdef const uint64_t* words = block.words
    cdef double* out = <double*>block.out
    cdef Py_ssize_t v
    for v in range(vectors(block.n)):
        store(out, v, half_open_unit(load_bits(words, v)))


cdef inline void inverted_exponentials(Block* block) noexcept nogil:
    """-log(1 - u) for each of the doubles in `words`. The table is a `LogTable`."""
    cdef double* u = <double*>block.words
    cdef double* out = <double*>block.out
    cdef Py_ssize_t v
    for v in range(vectors(block.n)):
        prefetch(out + LANES * v)
        store(u, v, 1.0 - load(u, v))
    library_logs(<const LogTable*>block.table, u, out, block.n)
    for v in range(vectors(block.n)):
        store(out, v, -load(out, v))


cdef inline f64v _centred(f64v u) noexcept nogil:
    return fma(u, splat(2.0), splat(-1.0))  # exact, whether or not it is fused


cdef inline void polar_normals(Block* block) noexcept nogil:
    """Two normals from each pair of doubles that falls in the unit disc. Lowers `block.n`.

    `words` holds the doubles, and n is a multiple of PADDING. The table is a `LogTable`.
    """
    cdef const double* u = <const double*>block.words
    cdef double* out = <double*>block.out
    cdef DoubleBlock accepted, xs, ys, squares, logs
    cdef Words advances
    cdef f64v x, y, square, factor
    cdef Py_ssize_t i, v, count = 0
    # Each item is paired with the next. Only the even ones are used.
    for v in range(vectors(block.n)):
        x, y = _centred(load(u, v)), _centred(load(u + 1, v))
        square = x * x + y * y
        store_bits(advances, v, select_bits(
            less(square, splat(1.0)) & less(splat(0.0), square), splat_bits(2), splat_bits(0)
        ))
    for i in range(block.n // 2):
        memcpy(&accepted[count], &u[2 * i], 2 * sizeof(double))
        count += advances[2 * i]
    pad(accepted, count)
    for v in range(vectors(count // 2)):
        x = _centred(evens(load(accepted, 2 * v), load(accepted, 2 * v + 1)))
        y = _centred(odds(load(accepted, 2 * v), load(accepted, 2 * v + 1)))
        store(xs, v, x)
        store(ys, v, y)
        store(squares, v, minimum(x * x + y * y, splat(1.0)))  # the padding is outside the disc
        prefetch(out + 2 * LANES * v)
    library_logs(<const LogTable*>block.table, squares, logs, LANES * vectors(count // 2))
    for v in range(vectors(count // 2)):
        factor = sqrt(-2.0 * load(logs, v) / load(squares, v))
        x, y = factor * load(xs, v), factor * load(ys, v)
        store(out, 2 * v, evens(y, x))
        store(out, 2 * v + 1, odds(y, x))
    block.n = count
