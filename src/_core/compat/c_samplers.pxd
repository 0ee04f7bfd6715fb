cimport cython
from libc.stdint cimport int64_t

from stochsim._core.compat.view cimport View
from stochsim._core.kernels.block cimport Parameter


# A sampler is a C function of a generator and up to three doubles, which returns one variate.
ctypedef double (*Real0)(View*) noexcept nogil
ctypedef double (*Real1)(View*, double) noexcept nogil
ctypedef double (*Real2)(View*, double, double) noexcept nogil
ctypedef double (*Real3)(View*, double, double, double) noexcept nogil
ctypedef int64_t (*Count1)(View*, double) noexcept nogil
ctypedef int64_t (*Count2)(View*, double, double) noexcept nogil
ctypedef int64_t (*Count3)(View*, double, double, double) noexcept nogil
ctypedef float (*Single0)(View*) noexcept nogil

cdef enum Form:
    REAL0
    REAL1
    REAL2
    REAL3
    COUNT1
    COUNT2
    COUNT3
    SINGLE0

cdef struct CSampler:
    void* function  # NULL if this NumPy does not export it
    Form form


@cython.final
cdef class Sampler:
    cdef CSampler c


cdef Sampler new_sampler(void* function, Form form)
cdef void* numpy_function(str name) except? NULL


cdef inline bint is_discrete(const CSampler* sampler) noexcept nogil:
    return COUNT1 <= sampler.form <= COUNT3


cdef inline void sample(
    const CSampler* sampler, View* rng, const Parameter* parameters, void* out, Py_ssize_t n
) noexcept nogil:
    """Make n variates, as doubles or as int64, with one call for each."""
    cdef void* f = sampler.function
    cdef Form form = sampler.form
    cdef double* reals = <double*>out
    cdef int64_t* counts = <int64_t*>out
    cdef const double* a = <const double*>parameters[0].values
    cdef const double* b = <const double*>parameters[1].values
    cdef const double* c = <const double*>parameters[2].values
    cdef Py_ssize_t i, da = parameters[0].varies, db = parameters[1].varies
    cdef Py_ssize_t dc = parameters[2].varies
    for i in range(n):
        if form == REAL0:
            reals[i] = (<Real0>f)(rng)
        elif form == REAL1:
            reals[i] = (<Real1>f)(rng, a[i * da])
        elif form == REAL2:
            reals[i] = (<Real2>f)(rng, a[i * da], b[i * db])
        elif form == REAL3:
            reals[i] = (<Real3>f)(rng, a[i * da], b[i * db], c[i * dc])
        elif form == COUNT1:
            counts[i] = (<Count1>f)(rng, a[i * da])
        elif form == COUNT2:
            counts[i] = (<Count2>f)(rng, a[i * da], b[i * db])
        elif form == COUNT3:
            counts[i] = (<Count3>f)(rng, a[i * da], b[i * db], c[i * dc])
        else:
            reals[i] = (<Single0>f)(rng)
