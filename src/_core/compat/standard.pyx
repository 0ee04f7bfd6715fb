"""NumPy's standard uniforms, normals and exponentials, a block at a time."""

cimport cython
from libc.math cimport log
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

from stochsim._core.bitgen.buffer cimport PADDING, DoubleBlock, Words, pad
from stochsim._core.bitgen.mt_reader cimport is_mt19937
from stochsim._core.compat.c_samplers cimport SINGLE0, CSampler, Sampler
from stochsim._core.compat.replay cimport Replay, draw_replayed, open_replay, read_layers
from stochsim._core.compat.view cimport read_doubles, read_halves, read_words
from stochsim._core.driver.dispatch cimport Slot, slot
from stochsim._core.kernels.block cimport Block
from stochsim._core.kernels.compat.layers cimport Ziggurat, ZigguratPass

from stochsim._core.compat.c_samplers import GENERATOR_SAMPLERS


cdef Slot POLAR_NORMALS = slot("polar_normals"), ZIGGURAT_PASS = slot("ziggurat_pass")

cdef struct NumpyZiggurat:
    Ziggurat layers
    CSampler sampler


cdef Py_ssize_t uniforms(const void* table, View* rng, double* out, Py_ssize_t n) noexcept nogil:
    cdef DoubleBlock padded
    if n % PADDING == 0:
        read_doubles(rng, out, n)
    else:
        read_doubles(rng, padded, n)
        memcpy(out, padded, n * sizeof(double))
    return n


cdef inline void read_widened_halves(View* rng, uint64_t* out, Py_ssize_t n) noexcept nogil:
    cdef Words halves
    cdef Py_ssize_t i
    read_halves(rng, <uint32_t*>halves, n)
    for i in range(n):
        out[i] = (<uint32_t*>halves)[i]


cdef Py_ssize_t float32_uniforms(
    const void* table, View* rng, double* out, Py_ssize_t n
) noexcept nogil:
    cdef Words halves
    cdef Py_ssize_t i
    read_halves(rng, <uint32_t*>halves, n)
    for i in range(n):
        out[i] = <int>((<uint32_t*>halves)[i] >> 8) / 16777216.0
    return n


cdef Py_ssize_t inverted_exponentials(
    const void* table, View* rng, double* out, Py_ssize_t n
) noexcept nogil:
    cdef DoubleBlock u
    cdef Py_ssize_t i
    read_doubles(rng, u, n)
    for i in range(n):
        out[i] = -log(1.0 - u[i])
    return n


cdef Py_ssize_t polar_normals(
    const void* table, View* rng, double* out, Py_ssize_t n
) noexcept nogil:
    """Whole pairs only, after any spare normal."""
    cdef DoubleBlock u
    cdef Block block
    if rng.has_spare[0]:
        out[0] = rng.spare[0]
        rng.has_spare[0], rng.spare[0] = False, 0.0
        return 1
    block.n, block.words, block.out = n - n % 2, <uint64_t*>u, out
    read_doubles(rng, u, block.n)
    pad(u, block.n)
    POLAR_NORMALS.kernel(&block)
    if block.n:
        rng.spare[0] = 0.0  # a state may have been set with a stale one
    return block.n


cdef Py_ssize_t by_ziggurat(const void* table, View* rng, double* out, Py_ssize_t n) noexcept nogil:
    """A vector pass takes the quick test. NumPy's own sampler finishes each word that fails it.

    That sampler uses the words that follow, so the pass's results resume after the last it used.
    """
    cdef const NumpyZiggurat* ziggurat = <const NumpyZiggurat*>table
    cdef Words words
    cdef DoubleBlock quick
    cdef ZigguratPass report
    cdef Block block
    cdef Replay replay
    cdef Py_ssize_t k, failed, used = 0, made = 0
    if ziggurat.sampler.form == SINGLE0:
        read_widened_halves(rng, words, n)
    else:
        read_words(rng, words, n)
    pad(words, n)
    report.ziggurat = &ziggurat.layers
    block.n, block.words, block.table, block.out = n, &words[0], &report, &quick[0]
    ZIGGURAT_PASS.kernel(&block)
    open_replay(&replay, &rng.bitgen, words + n, is_mt19937(&rng.source))
    for k in range(report.n_undecided):
        failed = report.undecided[k]
        if failed >= used:
            memcpy(out + made, quick + used, (failed - used) * sizeof(double))
            made += failed - used
            out[made] = draw_replayed(&ziggurat.sampler, &replay, words + failed)
            made += 1
            used = replay.next - words
    memcpy(out + made, quick + used, (n - used) * sizeof(double))
    return made + n - used


@cython.final
cdef class Standard:
    """A way to make variates of a distribution that has no parameters."""


cdef Standard standard(Maker make, const void* table=NULL):
    cdef Standard made = Standard()
    made.make, made.table = make, table
    return made


cdef NumpyZiggurat ziggurats[4]


cdef Standard ziggurat(
    int k, Sampler sampler, int first_layer_bit, bint is_signed, int position_bits
):
    cdef Ziggurat* layers = &ziggurats[k].layers
    ziggurats[k].sampler = sampler.c
    layers.first_layer_bit, layers.is_signed = first_layer_bit, is_signed
    layers.first_position_bit, layers.position_bits = first_layer_bit + 8 + is_signed, position_bits
    if sampler.c.function == NULL or not read_layers(layers, &sampler.c):
        return standard(NULL)
    return standard(by_ziggurat, &ziggurats[k])


# By the name of the sampler whose values they give.
GENERATOR_STANDARDS = {
    "standard_uniform": standard(uniforms),
    "standard_uniform_f": standard(float32_uniforms),
    **{
        name: ziggurat(k, GENERATOR_SAMPLERS[name], first_layer_bit, is_signed, position_bits)
        for k, (name, first_layer_bit, is_signed, position_bits) in enumerate([
            ("standard_normal", 0, True, 52),
            ("standard_normal_f", 0, True, 23),
            ("standard_exponential", 3, False, 53),
            ("standard_exponential_f", 1, False, 23),
        ])
    },
}
LEGACY_STANDARDS = {
    "standard_uniform": standard(uniforms),
    "standard_normal": standard(polar_normals),
    "standard_exponential": standard(inverted_exponentials),
}
