from stochsim._core.compat.population cimport Population
from stochsim._core.compat.view cimport View


# Each delivers n items. Those without replacement need n <= population.size, and return False,
# with nothing drawn, if there is too little memory.
cdef int draw_with_replacement(
    View* rng, const Population* population, Py_ssize_t n, bint legacy
) except -1
cdef bint draw_subset(View* rng, const Population* population, Py_ssize_t n, bint shuffle) except -1
cdef bint draw_legacy_subset(View* rng, const Population* population, Py_ssize_t n) except -1
