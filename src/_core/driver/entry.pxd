# How a Generator's method calls the driver: `draw1` or `draw2`, by the number of
# its law's parameters.
#
# Both are `draw` with a short cut for one float64 from Python numbers, which is
# how a simulation's inner loop often asks. There the call and the lock already
# take three quarters of the time. Anything else, errors included, goes to `draw`.

from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_Check
from cpython.long cimport PyLong_AsLongAndOverflow, PyLong_CheckExact

from stochsim._core.driver.draw cimport draw
from stochsim._core.driver.law cimport Law, accepts, wants_doubles
from stochsim._core.driver.lock cimport call
from stochsim._core.driver.stream cimport Stream, stream_in
from stochsim._core.kernels.block cimport Block, constant
from stochsim._core.words.buffer cimport Words, pad


cdef inline object _single(Stream stream, Law law, const double* values):
    """One variate, or None if the short cut does not apply."""
    cdef Words words, result
    cdef Block block
    cdef int k
    block.n = 1
    for k in range(law.arity):
        block.parameters[k] = constant(&values[k])
    if wants_doubles(law, stream) or not accepts(law, &block):
        return None
    call(stream.acquire)
    words[0] = stream.source.bitgen.next_uint64(stream.source.bitgen.state)
    call(stream.release)
    pad(words, 1)
    block.words = words
    block.table = NULL
    block.out = result
    law.kernel.kernel(&block)
    return (<double*>result)[0]


cdef inline bint _wants_one(Law law, size, dtype, out) noexcept:
    return size is None and out is None and dtype is law.single_dtype


cdef inline bint _as_double(number, double* value) except -1:
    cdef int overflow = 0
    if PyFloat_Check(number):
        value[0] = PyFloat_AS_DOUBLE(number)
        return True
    if PyLong_CheckExact(number):
        value[0] = <double>PyLong_AsLongAndOverflow(number, &overflow)
        return not overflow
    return False


cdef inline object draw1(generator, Law law, a, size, dtype, out):
    cdef Stream stream = stream_in(generator)
    cdef double value
    if _wants_one(law, size, dtype, out) and _as_double(a, &value):
        variate = _single(stream, law, &value)
        if variate is not None:
            return variate
    return draw(stream, law, (a,), size, dtype, out)


cdef inline object draw2(generator, Law law, a, b, size, dtype, out):
    cdef Stream stream = stream_in(generator)
    cdef double values[2]
    if _wants_one(law, size, dtype, out) and _as_double(a, values) and _as_double(b, values + 1):
        variate = _single(stream, law, values)
        if variate is not None:
            return variate
    return draw(stream, law, (a, b), size, dtype, out)
