# Running NumPy's ziggurat samplers on words of our choice: to finish a variate whose first word
# has already been read, and to read the layers out of the installed NumPy.

from libc.stdint cimport int64_t, uint32_t, uint64_t
from numpy.random cimport bitgen_t

from stochsim._core.bitgen.mt cimport word_to_double
from stochsim._core.compat.c_samplers cimport SINGLE0, CSampler, Real0, Single0
from stochsim._core.compat.view cimport View
from stochsim._core.kernels.compat.layers cimport LAYERS, THRESHOLD_BITS, Ziggurat


# A BitGenerator that gives the words from `next` to `end`, and then goes on with `source`. For a
# float32 sampler, each word holds one value of `next_uint32`.
cdef struct Replay:
    bitgen_t bitgen
    const uint64_t* next
    const uint64_t* end
    bitgen_t* source
    bint from_mt19937


cdef inline uint64_t _replay_word(void* state) noexcept nogil:
    cdef Replay* replay = <Replay*>state
    if replay.next == replay.end:
        return replay.source.next_uint64(replay.source.state)
    replay.next += 1
    return replay.next[-1]


cdef inline uint32_t _replay_half(void* state) noexcept nogil:
    cdef Replay* replay = <Replay*>state
    if replay.next == replay.end:
        return replay.source.next_uint32(replay.source.state)
    return <uint32_t>_replay_word(state)


cdef inline double _top_bits(uint64_t word) noexcept nogil:
    return <int64_t>(word >> 11) / 9007199254740992.0


cdef inline double _replay_double(void* state) noexcept nogil:
    cdef uint64_t word = _replay_word(state)
    return word_to_double(word) if (<Replay*>state).from_mt19937 else _top_bits(word)


cdef inline void open_replay(
    Replay* replay, bitgen_t* source, const uint64_t* end, bint from_mt19937
) noexcept nogil:
    replay.bitgen = bitgen_t(replay, _replay_word, _replay_half, _replay_double, _replay_word)
    replay.end, replay.source, replay.from_mt19937 = end, source, from_mt19937


cdef inline double draw_replayed(
    const CSampler* sampler, Replay* replay, const uint64_t* first
) noexcept nogil:
    replay.next = first
    if sampler.form == SINGLE0:
        return (<Single0>sampler.function)(<View*>replay)
    return (<Real0>sampler.function)(<View*>replay)


cdef inline uint64_t _weyl_word(void* counter) noexcept nogil:
    """Evenly spread words, on which any sampler ends."""
    (<uint64_t*>counter)[0] += 0x9E3779B97F4A7C15ULL
    return (<uint64_t*>counter)[0]


cdef inline uint32_t _weyl_half(void* counter) noexcept nogil:
    return _weyl_word(counter) >> 32


cdef inline bint _is_quick(
    const Ziggurat* ziggurat, const CSampler* sampler, uint64_t layer, uint64_t position,
    double* variate,
) noexcept nogil:
    """Whether NumPy makes a variate of this layer and position from one word."""
    cdef uint64_t word = layer << ziggurat.first_layer_bit | position << ziggurat.first_position_bit
    cdef uint64_t counter = 0
    cdef bitgen_t more = bitgen_t(&counter, _weyl_word, _weyl_half, NULL, NULL)
    cdef Replay replay
    open_replay(&replay, &more, &word + 1, False)
    variate[0] = draw_replayed(sampler, &replay, &word)
    return counter == 0


cdef inline bint read_layers(Ziggurat* ziggurat, const CSampler* sampler) noexcept nogil:
    """Find each layer's width, and its threshold by bisection. False if the widths do not fit."""
    cdef int coarse = ziggurat.position_bits - THRESHOLD_BITS
    cdef uint64_t widths[<int>LAYERS]
    cdef uint64_t layer, threshold, step
    cdef double unused
    ziggurat.narrowest = 0xFFFFFFFFFFFFFFFFULL
    for layer in range(<uint64_t>LAYERS):
        threshold, step = 0, 1 << (THRESHOLD_BITS - 1)
        while step:
            if _is_quick(ziggurat, sampler, layer, ((threshold + step) << coarse) - 1, &unused):
                threshold += step
            step >>= 1
        ziggurat.entries[layer] = threshold
        if threshold:
            _is_quick(ziggurat, sampler, layer, 1, <double*>&widths[layer])
            ziggurat.narrowest = min(ziggurat.narrowest, widths[layer])
    for layer in range(<uint64_t>LAYERS):
        if ziggurat.entries[layer]:
            if (widths[layer] - ziggurat.narrowest) >> (64 - THRESHOLD_BITS):
                return False
            ziggurat.entries[layer] |= (widths[layer] - ziggurat.narrowest) << THRESHOLD_BITS
    return True
