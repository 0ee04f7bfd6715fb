# The multivariate hypergeometric law. A variate is a row of d counts, and takes one word.
#
# Parameters: nsample, d, bits. The table is a guide table of the colours' sizes.

from libc.stdint cimport uint64_t
from libc.string cimport memset

from stochsim._core.kernels.block cimport Block, Parameter, constant, item_bits
from stochsim._core.kernels.guide cimport Guide, owner, total_mass
from stochsim._core.kernels.hypergeometric cimport hypergeometric
from stochsim._core.kernels.in_turn cimport ROWS_FOR_LANES, in_turn, run_length
from stochsim._core.math.uint128 cimport u128, wide_product
from stochsim._core.words.buffer cimport Words, pad
from stochsim._core.words.expansion cimport expand, next_word


cdef inline Guide _start(Block* block) noexcept nogil:
    cdef Py_ssize_t d = item_bits(block.parameters[1], 0)
    memset(block.out, 0, block.n * d * sizeof(uint64_t))
    return Guide(<const uint64_t*>block.table, d, <int>item_bits(block.parameters[2], 0))


cdef inline uint64_t _before(Guide colours, Py_ssize_t j) noexcept nogil:
    return colours.sums[j - 1] if j else 0


cdef inline void _one_row(Block* block, Guide colours, Py_ssize_t i) noexcept nogil:
    cdef uint64_t* row = <uint64_t*>block.out + i * colours.k
    cdef uint64_t left = item_bits(block.parameters[0], 0), cursor = block.words[i]
    cdef Words good, bad, both
    cdef Block run
    cdef Py_ssize_t k, j = 0
    run.parameters[0].values, run.parameters[1].values = &good[0], &bad[0]
    while left and j < colours.k - 1:
        run.n, run.out = run_length(colours.k - 1 - j), row + j
        for k in range(run.n):
            both[k] = total_mass(colours) - _before(colours, j + k)
            bad[k] = total_mass(colours) - colours.sums[j + k]
            good[k] = both[k] - bad[k]
        pad(good, run.n)
        pad(bad, run.n)
        left = in_turn(hypergeometric, &run, 3, 2, both, &cursor, left)
        j += run.n
    row[j] = left


cdef inline void _all_rows(Block* block, Guide colours) noexcept nogil:
    cdef uint64_t* out = <uint64_t*>block.out
    cdef uint64_t good, bad, any_left = item_bits(block.parameters[0], 0)
    cdef Words left, words, drawn
    cdef Block marginal
    cdef Py_ssize_t i, j = 0, n = block.n
    for i in range(n):
        left[i] = any_left
    pad(left, n)
    marginal.parameters[0], marginal.parameters[1] = constant(&good), constant(&bad)
    marginal.n, marginal.words, marginal.table, marginal.out = n, &words[0], NULL, &drawn[0]
    while any_left and j < colours.k - 1:
        good, bad = colours.sums[j] - _before(colours, j), total_mass(colours) - colours.sums[j]
        marginal.parameters[2] = Parameter(&left[0], j > 0)
        expand(block.words, words, n)
        hypergeometric(&marginal)
        any_left = 0
        for i in range(n):
            out[i * colours.k + j] = drawn[i]
            left[i] -= drawn[i]
            any_left |= left[i]
        j += 1
    for i in range(n):
        out[i * colours.k + j] = left[i]


cdef inline void hypergeometric_marginals(Block* block) noexcept nogil:
    """Each colour in turn, against all those after it."""
    cdef Guide colours = _start(block)
    cdef Py_ssize_t i
    if block.n >= ROWS_FOR_LANES:
        _all_rows(block, colours)
        return
    for i in range(block.n):
        _one_row(block, colours, i)


cdef inline bint _draw_item(
    Guide colours, uint64_t surplus, uint64_t word, uint64_t* row
) noexcept nogil:
    """Items of a colour are alike, so its first ones stand for those already drawn.

    False if the word hits one of them, which is at most an even chance, or is one
    of Lemire's `surplus`.
    """
    cdef u128 product = wide_product(word, total_mass(colours))
    cdef Py_ssize_t j = owner(colours, word, product.high)
    cdef uint64_t place = product.high - (colours.sums[j - (j > 0)] & -<uint64_t>(j > 0))
    cdef bint fresh = (product.low >= surplus) & (place >= row[j])
    row[j] += fresh
    return fresh


cdef inline void hypergeometric_count(Block* block) noexcept nogil:
    """Draw items one by one, or those left out if they are fewer. There must be some."""
    cdef Guide colours = _start(block)
    cdef uint64_t* out = <uint64_t*>block.out
    cdef uint64_t* row
    cdef uint64_t total = total_mass(colours), wanted = item_bits(block.parameters[0], 0)
    cdef uint64_t _, draws = min(wanted, total - wanted), surplus = (0 - total) % total
    cdef Words words, left
    cdef Py_ssize_t i, j, n = block.n
    for i in range(n):
        left[i] = draws
    # Within a row, each draw has to wait for the last. So rows take turns, if they
    # are many and short.
    for _ in range(draws if n >= 16 and colours.k <= 64 else 0):
        expand(block.words, words, n)
        for i in range(n):
            left[i] -= _draw_item(colours, surplus, words[i], out + i * colours.k)
    for i in range(n):
        row = out + i * colours.k
        while left[i]:
            left[i] -= _draw_item(colours, surplus, next_word(&block.words[i]), row)
        if wanted > total - wanted:
            for j in range(colours.k):
                row[j] = colours.sums[j] - _before(colours, j) - row[j]
