"""NumPy's ziggurats (Marsaglia and Tsang, 2000), on a block of words.

Some bits of a word pick a layer and perhaps a sign, and the bits above them give a position. If
the position is below the layer's threshold, as 98% are, the variate is the position times the
layer's width. Otherwise it lies in the layer's wedge, and the next word gives a height, which is
accepted if it is under the density. A height far from the wedge's diagonal needs no density.
NumPy's own sampler decides the rest, and draws the tails.
"""

from libc.math cimport INFINITY, exp, fabs
from libc.stdint cimport int64_t, uint32_t, uint64_t
from numpy.random cimport bitgen_t

from stochsim._core.bitgen.buffer cimport Words
from stochsim._core.bitgen.mt_reader cimport is_mt19937
from stochsim._core.compat.c_samplers cimport CSampler, Sampler
from stochsim._core.compat.replay cimport Replay, draw_replayed, open_replay
from stochsim._core.compat.view cimport read_halves, read_words_for

from stochsim._core.compat.c_samplers import GENERATOR_SAMPLERS


cdef enum:
    MAX_LAYERS = 512  # counting each sign of a normal's
    # Thresholds are found to this many bits, and rounded down.
    THRESHOLD_BITS = 20

# As a fraction of a wedge: several times the errors of that rounding and of NumPy's float32 tests.
cdef double SLACK = 0.002

# The first bit of each field of a word, and the first after them.
cdef struct Fields:
    int layer, position, end

cdef struct Wedge:
    double scale  # from positions to fractions of its width
    double margin  # how far the density may be from the diagonal, as a fraction of the height

cdef struct Ziggurat:
    Kind kind
    CSampler sampler
    int64_t thresholds[<int>MAX_LAYERS]
    double widths[<int>MAX_LAYERS]
    Wedge wedges[<int>MAX_LAYERS]

cdef Ziggurat ziggurats[<int>KINDS]


cdef inline Fields fields_of(Kind kind) noexcept nogil:
    if kind == NORMAL or kind == FLOAT32_NORMAL:
        return Fields(0, 9, 61 if kind == NORMAL else 32)
    return Fields(3, 11, 64) if kind == EXPONENTIAL else Fields(1, 9, 32)


cdef inline uint64_t layer_of(Fields fields, uint64_t word) noexcept nogil:
    return (word >> fields.layer) & ((1 << (fields.position - fields.layer)) - 1)


cdef inline int64_t position_of(Fields fields, uint64_t word) noexcept nogil:
    return word << (64 - fields.end) >> (64 - fields.end + fields.position)


cdef inline bint quick_test(
    const Ziggurat* ziggurat, Fields fields, uint64_t word, double* variate
) noexcept nogil:
    variate[0] = position_of(fields, word) * ziggurat.widths[layer_of(fields, word)]
    return position_of(fields, word) < ziggurat.thresholds[layer_of(fields, word)]


cdef inline Py_ssize_t quick_run(
    const Ziggurat* ziggurat, Fields fields, const uint64_t* words, double* out, Py_ssize_t n
) noexcept nogil:
    """How many of the n words pass before one fails. That one's candidate is stored too."""
    cdef Py_ssize_t i = 0
    while i + 4 <= n:  # compilers do not unroll a loop that may stop early
        if not quick_test(ziggurat, fields, words[i], out + i):
            return i
        if not quick_test(ziggurat, fields, words[i + 1], out + i + 1):
            return i + 1
        if not quick_test(ziggurat, fields, words[i + 2], out + i + 2):
            return i + 2
        if not quick_test(ziggurat, fields, words[i + 3], out + i + 3):
            return i + 3
        i += 4
    while i < n and quick_test(ziggurat, fields, words[i], out + i):
        i += 1
    return i


cdef inline bint squeeze(
    const Ziggurat* ziggurat, Fields fields, const uint64_t* pair, bint* accepted
) noexcept nogil:
    """Whether a point in a wedge is far enough from the diagonal to be decided."""
    cdef uint64_t layer = layer_of(fields, pair[0])
    cdef const Wedge* wedge = &ziggurat.wedges[layer]
    cdef double across = (position_of(fields, pair[0]) - ziggurat.thresholds[layer]) * wedge.scale
    # Every BitGenerator's uniform begins with these 24 bits.
    cdef double height = <int64_t>(pair[1] >> (40 if fields.end > 32 else 8)) / 16777216.0
    accepted[0] = across + height < 1.0
    return across > SLACK and fabs(across + height - 1.0) > wedge.margin


cdef inline Py_ssize_t from_words(
    const Ziggurat* ziggurat, Fields fields, Replay* replay, const uint64_t* words, double* out
) noexcept nogil:
    cdef const uint64_t* end = replay.end
    cdef Py_ssize_t run, made = 0
    cdef bint accepted
    while True:
        run = quick_run(ziggurat, fields, words, out + made, end - words)
        made += run
        words += run
        if words == end:
            return made
        if words + 1 < end and squeeze(ziggurat, fields, words, &accepted):
            made += accepted
            words += 2
        else:
            out[made] = draw_replayed(&ziggurat.sampler, replay, words)
            made += 1
            words = replay.next


cdef Py_ssize_t by_ziggurat(const void* table, View* rng, double* out, Py_ssize_t n) noexcept nogil:
    """Make variates from n words, and from any more that the last one needs."""
    cdef const Ziggurat* ziggurat = <const Ziggurat*>table
    cdef Words words, halves
    cdef Replay replay
    cdef Py_ssize_t i
    if fields_of(ziggurat.kind).end > 32:
        read_words_for(rng, words, n, out)
    else:
        read_halves(rng, <uint32_t*>halves, n)
        for i in range(n):
            words[i] = (<uint32_t*>halves)[i]
    open_replay(&replay, &rng.bitgen, words + n, is_mt19937(&rng.source))
    # Each call is compiled with its own constants.
    if ziggurat.kind == NORMAL:
        return from_words(ziggurat, fields_of(NORMAL), &replay, words, out)
    if ziggurat.kind == EXPONENTIAL:
        return from_words(ziggurat, fields_of(EXPONENTIAL), &replay, words, out)
    if ziggurat.kind == FLOAT32_NORMAL:
        return from_words(ziggurat, fields_of(FLOAT32_NORMAL), &replay, words, out)
    return from_words(ziggurat, fields_of(FLOAT32_EXPONENTIAL), &replay, words, out)


cdef uint64_t weyl_word(void* counter) noexcept nogil:
    """Evenly spread words, on which any sampler ends. The first is a height of 0.618."""
    (<uint64_t*>counter)[0] += 0x9E3779B97F4A7C15ULL
    return (<uint64_t*>counter)[0]


cdef uint32_t weyl_half(void* counter) noexcept nogil:
    return weyl_word(counter) >> 32


cdef bint is_enough(const CSampler* sampler, uint64_t word, double* variate) noexcept:
    """Whether NumPy makes a variate from this word alone."""
    cdef uint64_t counter = 0
    cdef bitgen_t more = bitgen_t(&counter, weyl_word, weyl_half, NULL, NULL)
    cdef Replay replay
    open_replay(&replay, &more, &word + 1, False)
    variate[0] = draw_replayed(sampler, &replay, &word)
    return counter == 0


cdef void read_layer(Ziggurat* ziggurat, Fields fields, uint64_t layer) noexcept:
    """The width is the variate at position 1, and the threshold is found by bisection.

    In the top layer even position 1 is in the wedge, but any height short of 1 accepts it.
    """
    cdef uint64_t word = layer << fields.layer, threshold = 0, step
    cdef double unused
    cdef int k
    is_enough(&ziggurat.sampler, word | 1 << fields.position, &ziggurat.widths[layer])
    for k in range(1, THRESHOLD_BITS + 1):
        step = 1ULL << (fields.end - fields.position - k)
        if is_enough(&ziggurat.sampler, word | (threshold + step - 1) << fields.position, &unused):
            threshold += step
    ziggurat.thresholds[layer] = threshold


cdef void bound_wedge(Ziggurat* ziggurat, Fields fields, uint64_t layer) noexcept:
    """A function is within max |f''| (b - a)**2 / 8 of its chord from a to b."""
    cdef double positions = 1ULL << (fields.end - fields.position)
    cdef double a = fabs(ziggurat.widths[layer]) * ziggurat.thresholds[layer]
    cdef double b = fabs(ziggurat.widths[layer]) * positions
    cdef bint normal = ziggurat.kind == NORMAL or ziggurat.kind == FLOAT32_NORMAL
    # Both are relative to f(a).
    cdef double fall = 1.0 - exp((a * a - b * b) / 2 if normal else a - b)
    cdef double curvature = max(1.0, b * b) if normal else 1.0
    cdef Wedge* wedge = &ziggurat.wedges[layer]
    wedge.scale = 1.0 / (positions - ziggurat.thresholds[layer])
    wedge.margin = curvature * (b - a) * (b - a) / (8 * fall) + SLACK
    if layer % 256 == 0:  # the base layer has a tail in place of a wedge
        wedge.margin = INFINITY


cdef const void* numpy_ziggurat(Kind kind, str sampler) except? NULL:
    cdef Ziggurat* ziggurat = &ziggurats[<int>kind]
    cdef Fields fields = fields_of(kind)
    cdef uint64_t layer
    ziggurat.kind, ziggurat.sampler = kind, (<Sampler>GENERATOR_SAMPLERS[sampler]).c
    if ziggurat.sampler.function == NULL:
        return NULL
    for layer in range(1ULL << (fields.position - fields.layer)):
        read_layer(ziggurat, fields, layer)
        bound_wedge(ziggurat, fields, layer)
    return ziggurat
