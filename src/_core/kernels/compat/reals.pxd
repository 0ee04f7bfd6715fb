# The vector passes behind NumPy's own uniforms, normals and exponentials. compat/standard.pyx
# calls them, and deals with whatever takes a variable number of words.

from libc.math cimport log
from libc.stdint cimport uint64_t

from stochsim._core.bitgen.buffer cimport DoubleBlock, Words, pad
from stochsim._core.bitgen.unit cimport half_open_unit
from stochsim._core.kernels.block cimport Block
from stochsim._core.kernels.compat.layers cimport LAYERS, THRESHOLD_BITS, Ziggurat, ZigguratPass
from stochsim._core.kernels.mask cimport Mask, list_marked, mark
from stochsim._core.simd.vector cimport (
    as_double, f64v, flip_sign, less_bits, load, load_bits, lookup, small_to_double, sqrt, store,
    store_bits, u64v, vectors,
)


cdef inline void unit_doubles(Block* block) noexcept nogil:
    """The top 53 bits of each word, as a double in [0, 1)."""
    cdef const uint64_t* words = block.words
    cdef double* out = <double*>block.out
    cdef Py_ssize_t v
    for v in range(vectors(block.n)):
        store(out, v, half_open_unit(load_bits(words, v)))


cdef inline void ziggurat_pass(Block* block) noexcept nogil:
    """Each word's variate, should it pass the quick test. The table is a `ZigguratPass`."""
    cdef ZigguratPass* report = <ZigguratPass*>block.table
    cdef const Ziggurat* ziggurat = report.ziggurat
    cdef const uint64_t* keys = block.words
    cdef double* out = <double*>block.out
    cdef uint64_t narrowest = ziggurat.narrowest, sign = <uint64_t>ziggurat.is_signed << 63
    cdef int first = ziggurat.first_position_bit - ziggurat.first_layer_bit
    cdef int skipped = ziggurat.first_layer_bit, coarse = ziggurat.position_bits - THRESHOLD_BITS
    cdef uint64_t mask = (1ULL << ziggurat.position_bits) - 1
    cdef Words shifted
    cdef Mask undecided
    cdef u64v key, entry, position
    cdef f64v width
    cdef Py_ssize_t v, n = block.n
    if skipped:
        for v in range(vectors(n)):
            store_bits(shifted, v, load_bits(keys, v) >> skipped)
        keys = shifted
    for v in range(vectors(n)):
        key = load_bits(keys, v)
        entry = lookup(ziggurat.entries, keys, v, LAYERS - 1)
        position = (key >> first) & mask
        width = as_double((entry >> THRESHOLD_BITS) + narrowest)
        store(out, v, flip_sign(small_to_double(position) * width, (key << 55) & sign))
        mark(&undecided, v, ~less_bits(position >> coarse, entry & ((1 << THRESHOLD_BITS) - 1)))
    report.n_undecided = list_marked(&undecided, n)
    for v in range(report.n_undecided):
        report.undecided[v] = undecided.positions[v]


cdef inline void polar_normals(Block* block) noexcept nogil:
    """Two normals from each pair of doubles that falls in the unit disc. Lowers `block.n`.

    `words` holds the doubles. The logarithm has to be the C library's, for its last bit.
    """
    cdef double* points = <double*>block.words
    cdef double* out = <double*>block.out
    cdef DoubleBlock squares, factors
    cdef double x, y, square
    cdef Py_ssize_t i, v, count = 0
    for v in range(vectors(block.n)):
        store(points, v, 2.0 * load(points, v) - 1.0)
    for i in range(block.n // 2):
        x, y = points[2 * i], points[2 * i + 1]
        square = x * x + y * y
        points[2 * count], points[2 * count + 1], squares[count] = x, y, square
        count += (square < 1.0) & (square > 0.0)
    for i in range(count):
        factors[i] = log(squares[i])
    pad(squares, count)
    pad(factors, count)
    for v in range(vectors(count)):
        store(factors, v, sqrt(-2.0 * load(factors, v) / load(squares, v)))
    for i in range(count):
        out[2 * i], out[2 * i + 1] = factors[i] * points[2 * i + 1], factors[i] * points[2 * i]
    block.n = 2 * count
