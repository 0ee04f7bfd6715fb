from stochsim._core.compat.population cimport Population
from stochsim._core.compat.view cimport View


cdef struct Weights:
    const double* values
    Py_ssize_t k
    double tolerance  # how far from 1 NumPy lets their sum be


# Returns the array that must be kept alive, or NotImplemented. The values are not yet checked.
cdef object read_weights(Weights* weights, object p)
# Deliver n items, with or without replacement. False, with nothing drawn, if NumPy may refuse the
# weights or warn about them.
cdef bint draw_weighted(
    View* rng, const Population* population, const Weights* weights, Py_ssize_t n, bint replace
) except -1
