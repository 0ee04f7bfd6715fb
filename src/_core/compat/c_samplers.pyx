"""The C samplers behind the methods of NumPy's Generator.

They are looked up in the installed NumPy, whose ``_generator`` library exports the functions of
its public header, distributions.h. Linking the static library `npyrandom` would give those of the
NumPy that stochsim was built with, and their values change between releases.
"""

cimport cython
from libc.stdint cimport uintptr_t

import ctypes

from numpy.random import _generator


cdef object open_library():
    try:
        return ctypes.CDLL(_generator.__file__)
    except (AttributeError, OSError):  # linked into the interpreter, say
        return None


cdef object library = open_library()


cdef void* numpy_function(str name) except? NULL:
    """The address of one of NumPy's C functions, or NULL."""
    function = getattr(library, name, None)
    if function is None:
        return NULL
    return <void*><uintptr_t>ctypes.c_void_p.from_buffer(function).value


@cython.final
cdef class Sampler:
    """A C function that returns one variate."""


cdef Sampler new_sampler(void* function, Form form):
    cdef Sampler sampler = Sampler()
    sampler.c = CSampler(function, form)
    return sampler


# These take other arguments than their methods do.
ctypedef int64_t (*Binomial)(View*, double p, int64_t n, void* set_up) noexcept nogil
ctypedef int64_t (*Hypergeometric)(View*, int64_t, int64_t, int64_t) noexcept nogil
ctypedef void (*Fill)(View*, Py_ssize_t n, void* out) noexcept nogil
cdef Fill numpy_inverted = <Fill>numpy_function("random_standard_exponential_inv_fill")
cdef Fill numpy_inverted_f = <Fill>numpy_function("random_standard_exponential_inv_fill_f")
cdef Real2 numpy_uniform = <Real2>numpy_function("random_uniform")
cdef Binomial numpy_binomial = <Binomial>numpy_function("random_binomial")
cdef Hypergeometric numpy_hypergeometric = <Hypergeometric>numpy_function("random_hypergeometric")


cdef double inverted(View* rng) noexcept nogil:
    cdef double variate
    numpy_inverted(rng, 1, &variate)
    return variate


cdef float inverted_f(View* rng) noexcept nogil:
    cdef float variate
    numpy_inverted_f(rng, 1, &variate)
    return variate


cdef double uniform(View* rng, double low, double high) noexcept nogil:
    return numpy_uniform(rng, low, high - low)


cdef int64_t binomial(View* rng, double n, double p) noexcept nogil:
    return numpy_binomial(rng, p, <int64_t>n, rng.set_up)


cdef int64_t hypergeometric(View* rng, double good, double bad, double drawn) noexcept nogil:
    return numpy_hypergeometric(rng, <int64_t>good, <int64_t>bad, <int64_t>drawn)


cdef dict exported(Form form, str names):
    return {name: new_sampler(numpy_function(f"random_{name}"), form) for name in names.split()}


GENERATOR_SAMPLERS = {
    **exported(REAL0, "standard_uniform standard_normal standard_exponential standard_cauchy"),
    **exported(SINGLE0, "standard_uniform_f standard_normal_f standard_exponential_f"),
    **exported(REAL1, "exponential standard_gamma chisquare standard_t"),
    **exported(REAL1, "pareto weibull power rayleigh"),
    **exported(REAL2, "normal lognormal gamma beta f noncentral_chisquare"),
    **exported(REAL2, "laplace gumbel logistic vonmises wald"),
    **exported(REAL3, "noncentral_f triangular"),
    **exported(COUNT1, "poisson geometric zipf logseries"),
    **exported(COUNT2, "negative_binomial"),
    "standard_exponential_inv": new_sampler(<void*>inverted if numpy_inverted else NULL, REAL0),
    "standard_exponential_inv_f": new_sampler(
        <void*>inverted_f if numpy_inverted_f else NULL, SINGLE0
    ),
    "uniform": new_sampler(<void*>uniform if numpy_uniform else NULL, REAL2),
    "binomial": new_sampler(<void*>binomial if numpy_binomial else NULL, COUNT2),
    "hypergeometric": new_sampler(<void*>hypergeometric if numpy_hypergeometric else NULL, COUNT3),
}
