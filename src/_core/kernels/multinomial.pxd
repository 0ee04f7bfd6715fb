# The multinomial law. A variate is a row of d counts, and takes one word.
#
# Parameters: n, the number of the variate's row in the table, and d.
#
# Two methods split a range of bins in two by a binomial, again and again. They keep
# the count of a range in its first bin. Item j of a table row is the folded chance
# of falling before bin j in the split made there, and that split uses word j of the
# expansion, so a split that has nothing to share out can be left out.

from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from stochsim._core.kernels.binomial cimport folded_binomial
from stochsim._core.kernels.block cimport Block, Parameter, constant, item_bits
from stochsim._core.kernels.guide cimport Guide, guide_words, outcome
from stochsim._core.kernels.in_turn cimport ROWS_FOR_LANES, in_turn, run_length
from stochsim._core.math.simd cimport load_bits, store_bits, vectors
from stochsim._core.words.buffer cimport Doubles, Words, pad
from stochsim._core.words.expansion cimport next_word, words_at


cdef inline Py_ssize_t _bins(const Block* block) noexcept nogil:
    return item_bits(block.parameters[2], 0)


cdef inline void _start(Block* block) noexcept nogil:
    cdef uint64_t* out = <uint64_t*>block.out
    cdef Py_ssize_t i, d = _bins(block)
    memset(out, 0, block.n * d * sizeof(uint64_t))
    for i in range(block.n):
        out[i * d] = item_bits(block.parameters[0], i)


cdef inline void _share(
    Block* block, uint64_t* totals, Py_ssize_t cut, uint64_t* kept
) noexcept nogil:
    """How much of each row's total falls before the cut."""
    cdef Parameter rows = block.parameters[1]
    cdef const double* table = <const double*>block.table
    cdef Words words
    cdef Doubles chances
    cdef Block split
    cdef Py_ssize_t v, i, n = block.n, d = _bins(block)
    pad(totals, n)
    split.parameters[0] = Parameter(totals, n > 1)
    split.parameters[1] = constant(table + item_bits(rows, 0) * d + cut)
    if rows.varies:
        for i in range(n):
            chances[i] = table[item_bits(rows, i) * d + cut]
        pad(chances, n)
        split.parameters[1] = Parameter(&chances[0], True)
    for v in range(vectors(n)):
        store_bits(words, v, words_at(load_bits(block.words, v), cut))
    split.n, split.words, split.table, split.out = n, &words[0], NULL, kept
    folded_binomial(&split)


cdef inline void _all_rows(Block* block) noexcept nogil:
    cdef uint64_t* out = <uint64_t*>block.out
    cdef uint64_t any_left = 1
    cdef Words left, kept
    cdef Py_ssize_t i, j = 0, n = block.n, d = _bins(block)
    for i in range(n):
        left[i] = out[i * d]
    while any_left and j < d - 1:
        _share(block, left, j + 1, kept)
        any_left = 0
        for i in range(n):
            left[i] -= kept[i]
            any_left |= left[i]
        for i in range(n):
            out[i * d + j] = kept[i]
        j += 1
    for i in range(n):
        out[i * d + j] = left[i]


cdef inline void _one_row(Block* block, Py_ssize_t i) noexcept nogil:
    cdef Py_ssize_t j = 0, d = _bins(block)
    cdef const double* table = <const double*>block.table + item_bits(block.parameters[1], i) * d
    cdef uint64_t* row = <uint64_t*>block.out + i * d
    cdef uint64_t left = row[0], cursor = block.words[i]
    cdef Doubles chances
    cdef Block run
    run.parameters[1].values = &chances[0]
    while left and j < d - 1:
        run.n, run.out = run_length(d - 1 - j), row + j
        memcpy(chances, table + j + 1, run.n * sizeof(double))
        pad(chances, run.n)
        left = in_turn(folded_binomial, &run, 2, 0, NULL, &cursor, left)
        j += run.n
    row[j] = left


cdef inline void multinomial_sequential(Block* block) noexcept nogil:
    cdef Py_ssize_t i
    _start(block)
    if block.n >= ROWS_FOR_LANES:
        _all_rows(block)
        return
    for i in range(block.n):
        _one_row(block, i)


cdef inline bint _split(Block* block, Py_ssize_t first, Py_ssize_t cut) noexcept nogil:
    """Move to bin `cut` its share of the count in bin `first`. False if all are 0."""
    cdef uint64_t* out = <uint64_t*>block.out
    cdef uint64_t any_left = 0
    cdef Words totals, kept
    cdef Py_ssize_t i, n = block.n, d = _bins(block)
    for i in range(n):
        totals[i] = out[i * d + first]
        any_left |= totals[i]
    if not any_left:
        return False
    _share(block, totals, cut, kept)
    for i in range(n):
        out[i * d + first], out[i * d + cut] = kept[i], totals[i] - kept[i]
    return True


cdef inline void multinomial_recursive(Block* block) noexcept nogil:
    """A range from `first` to `stop` is cut at (first + stop) // 2."""
    cdef Py_ssize_t stops[64]
    cdef Py_ssize_t first = 0, cut, depth = 0
    _start(block)
    stops[0] = _bins(block)
    while depth >= 0:
        cut = (first + stops[depth]) // 2
        if cut > first and _split(block, first, cut):
            depth += 1
            stops[depth] = cut
        else:
            first = stops[depth]
            depth -= 1


cdef inline void multinomial_categorical(Block* block) noexcept nogil:
    """n draws from a guide table for each row. A fourth parameter is its bits."""
    cdef uint64_t* out = <uint64_t*>block.out
    cdef uint64_t cursor, _
    cdef Py_ssize_t i, d = _bins(block)
    cdef Guide guide = Guide(NULL, d, <int>item_bits(block.parameters[3], 0))
    cdef Py_ssize_t length = guide_words(d, guide.bits)
    memset(out, 0, block.n * d * sizeof(uint64_t))
    for i in range(block.n):
        guide.sums = <const uint64_t*>block.table + item_bits(block.parameters[1], i) * length
        cursor = block.words[i]
        for _ in range(item_bits(block.parameters[0], i)):
            out[i * d + outcome(guide, next_word(&cursor))] += 1


cdef inline void multinomial_seeds(Block* block) noexcept nogil:
    """Only note each row's word and n in its first two bins, to be drawn later."""
    cdef uint64_t* out = <uint64_t*>block.out
    cdef Py_ssize_t i, d = _bins(block)
    for i in range(block.n):
        out[i * d], out[i * d + 1] = block.words[i], item_bits(block.parameters[0], i)
