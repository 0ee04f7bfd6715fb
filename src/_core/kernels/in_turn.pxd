# A run of draws that share out one total, each from what the earlier ones left.
#
# One after another they would use a single lane. So all are drawn at once from a
# guess at what each will be left, and drawn again from the first whose guess was
# wrong. A draw changes little with its total, so a few rounds are enough, and the
# result is exactly that of drawing them in turn.

from libc.stdint cimport uint64_t

from stochsim._core.kernels.block cimport Block, Kernel
from stochsim._core.math.simd cimport LANES
from stochsim._core.words.buffer cimport Words, pad
from stochsim._core.words.expansion cimport next_word


cdef enum:
    # From this many rows up, it is better to give each row a lane.
    ROWS_FOR_LANES = 4


cdef inline Py_ssize_t run_length(Py_ssize_t draws_left) noexcept nogil:
    """Short enough to take a small part of the total, or else one vector."""
    return min(draws_left, max(8, min(64, draws_left // 64 * 8)) if LANES > 1 else 1)


cdef inline uint64_t in_turn(
    Kernel kernel, const Block* run, int arity, int which, const uint64_t* most,
    uint64_t* cursor, uint64_t total,
) noexcept nogil:
    """Fill `run.out`, exactly `run.n` items of it, and return what is left of the total.

    Parameter number `which` is what a draw is left, which cannot exceed `most` if that
    is given. The others are padded arrays. Each draw takes a word from the cursor.
    """
    cdef uint64_t* out = <uint64_t*>run.out
    cdef Words seeds, words, guesses, drawn
    cdef Block rest = run[0]
    cdef uint64_t left
    cdef Py_ssize_t i, sure, done = 0, n = run.n
    cdef int k
    for i in range(n):
        seeds[i], out[i] = next_word(cursor), 0
    pad(words, n)
    pad(guesses, n)
    while done < n:
        left = total
        for i in range(done, n):
            guesses[i] = left = left if most == NULL else min(left, most[i])
            left -= min(left, out[i])
            words[i] = seeds[i]
        for k in range(arity):
            rest.parameters[k].values = done + (
                <const uint64_t*>&guesses[0] if k == which
                else <const uint64_t*>run.parameters[k].values
            )
            rest.parameters[k].varies = n - done > 1
        rest.n, rest.words, rest.table, rest.out = n - done, &words[done], NULL, &drawn[done]
        kernel(&rest)
        sure = done
        for i in range(done, n):
            out[i] = drawn[i]
            if sure == i and guesses[i] == total:
                total -= drawn[i]
                sure += 1
        done = sure
    return total
