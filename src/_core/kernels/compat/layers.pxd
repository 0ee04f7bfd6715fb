# One of NumPy's ziggurats, as far as its quick test goes.
#
# Eight bits of a word pick a layer, the next one may be a sign, and the bits above give a position.
# If the position is below the layer's threshold, the variate is the position times its width.

from libc.stdint cimport uint64_t

from stochsim._core.bitgen.buffer cimport BLOCK


cdef enum:
    LAYERS = 256
    # Only a position's top bits are compared, so that a layer needs one look-up. One word in a
    # thousand then fails the test although it would pass NumPy's.
    THRESHOLD_BITS = 9

cdef struct Ziggurat:
    int first_layer_bit, first_position_bit, position_bits
    bint is_signed
    uint64_t narrowest  # the bits of the least width
    # The bits of each layer's width, less `narrowest`, and below them its threshold.
    uint64_t entries[<int>LAYERS]

cdef struct ZigguratPass:
    const Ziggurat* ziggurat
    Py_ssize_t n_undecided
    int undecided[BLOCK + 1]  # the words that failed, ascending
