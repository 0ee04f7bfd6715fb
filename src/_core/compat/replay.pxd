# Running NumPy's ziggurat samplers on words of our choice: to finish a variate whose first word
# has already been read, and to read the layers out of the installed NumPy.

from libc.stdint cimport int64_t, uint32_t, uint64_t
from numpy.random cimport bitgen_t

from stochsim._core.bitgen.mt cimport word_to_double
from stochsim._core.compat.c_samplers cimport SINGLE0, CSampler, Real0, Single0
from stochsim._core.compat.view cimport View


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
