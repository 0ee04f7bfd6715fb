# Reading a BitGenerator's 64-bit outputs, its *words*, a block at a time.
#
# Any BitGenerator can be read through NumPy's C API, at one call a word. A `FastReader` gives
# the same words in bulk for one kind of BitGenerator. The driver uses only this file.

from libc.stdint cimport uint64_t
from libc.string cimport memcpy
from numpy.random cimport bitgen_t


# Where a BitGenerator's words come from. Valid while that object is alive.
cdef struct Source:
    bitgen_t* bitgen
    const FastReader* fast  # NULL if it has none

# A position in a source's words. Hold the BitGenerator's lock from `open_reader` to `close_reader`.
cdef struct WordReader:
    bitgen_t* bitgen
    const FastReader* fast  # NULL unless it is in use
    # Writes the next n <= BLOCK words, and may write up to PADDING items after them. Meanwhile it
    # may prefetch n 8-byte items from `soon`, where the results will go.
    void (*read)(WordReader* reader, uint64_t* words, Py_ssize_t n, const void* soon) noexcept nogil
    const uint64_t* replayed
    uint64_t state[6]  # for the fast reader's own use

cdef struct FastReader:
    # Whether this reader serves `bitgen`.
    bint (*matches)(const FastReader* fast, const bitgen_t* bitgen) noexcept nogil
    void (*read)(WordReader* reader, uint64_t* words, Py_ssize_t n, const void* soon) noexcept nogil
    # These three are NULL if `read` works in place. Otherwise `load` copies the BitGenerator's
    # state into `reader.state`, and `store` writes it back. Threads `skip` in their own copies.
    void (*load)(WordReader* reader) noexcept nogil
    void (*store)(const WordReader* reader) noexcept nogil
    void (*skip)(WordReader* reader, uint64_t n) noexcept nogil
    Py_ssize_t min_words  # for fewer, calls of the C API are quicker
    bint plain_doubles  # whether `next_double` is the top 53 bits of the next word
    # Like `read`, for the bits of `next_double`'s values. It works in place, and may be NULL.
    void (*read_doubles)(
        WordReader* reader, uint64_t* words, Py_ssize_t n, const void* soon
    ) noexcept nogil


cdef int add_fast_reader(type kind, const FastReader* fast) except -1
cdef int connect(Source* source, object bit_generator) except -1
cdef void recognise(Source* source, bitgen_t* bitgen) noexcept nogil


cdef inline void _call_next_uint64(
    WordReader* reader, uint64_t* words, Py_ssize_t n, const void* soon
) noexcept nogil:
    cdef bitgen_t bitgen = reader.bitgen[0]
    cdef Py_ssize_t i
    for i in range(n):
        words[i] = bitgen.next_uint64(bitgen.state)


cdef inline void _call_next_double(
    WordReader* reader, uint64_t* words, Py_ssize_t n, const void* soon
) noexcept nogil:
    cdef bitgen_t bitgen = reader.bitgen[0]
    cdef Py_ssize_t i
    for i in range(n):
        (<double*>words)[i] = bitgen.next_double(bitgen.state)


cdef inline void _copy_replayed(
    WordReader* reader, uint64_t* words, Py_ssize_t n, const void* soon
) noexcept nogil:
    memcpy(words, reader.replayed, n * sizeof(uint64_t))
    reader.replayed += n


cdef inline bint has_plain_doubles(const Source* source) noexcept nogil:
    """Whether the source's doubles are known to be the top 53 bits of its words."""
    return source.fast != NULL and source.fast.plain_doubles


cdef inline bint can_skip(const WordReader* reader) noexcept nogil:
    return reader.fast != NULL and reader.fast.skip != NULL


cdef inline void open_reader(
    WordReader* reader, const Source* source, Py_ssize_t n, bint doubles
) noexcept nogil:
    """Prepare to read about n words or, with `doubles`, the bits of n values of `next_double`."""
    reader.bitgen, reader.fast = source.bitgen, NULL
    if source.fast == NULL or n < source.fast.min_words:
        reader.read = _call_next_double if doubles else _call_next_uint64
    elif doubles:
        reader.read = source.fast.read_doubles if source.fast.read_doubles else _call_next_double
    else:
        reader.fast, reader.read = source.fast, source.fast.read
        if can_skip(reader):
            reader.fast.load(reader)


cdef inline void replay(WordReader* reader, const uint64_t* words) noexcept nogil:
    """Open a reader on words that have already been read."""
    reader.fast, reader.read, reader.replayed = NULL, _copy_replayed, words


cdef inline void close_reader(const WordReader* reader) noexcept nogil:
    """Leave the BitGenerator where word-by-word calls would have left it."""
    if can_skip(reader):
        reader.fast.store(reader)
