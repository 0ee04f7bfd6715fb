# How a Generator's method calls the driver: `draw0` to `draw4`, by the number of parameters.
#
# Each is `draw` with a fast path for one variate from Python numbers, as in a simulation's inner
# loop. There the call and the lock already take three quarters of the time. Everything else,
# errors included, goes to `draw`.

from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_Check
from cpython.long cimport PyLong_AsLongLongAndOverflow, PyLong_CheckExact
from libc.stdint cimport int64_t

from stochsim._core.bitgen.buffer cimport Words, pad
from stochsim._core.driver.draw cimport draw
from stochsim._core.driver.job cimport run_kernel
from stochsim._core.driver.lock cimport acquire, release
from stochsim._core.driver.operand cimport Value
from stochsim._core.driver.spec cimport DistributionSpec, accepts, wants_doubles
from stochsim._core.driver.stream cimport Stream, stream_in
from stochsim._core.kernels.block cimport Block, constant


cdef inline object _single(Stream stream, DistributionSpec spec, const Value* values):
    """One variate, or None if the fast path does not apply."""
    cdef Words words, result
    cdef Block block
    cdef int k
    block.n = 1
    for k in range(spec.arity):
        block.parameters[k] = constant(&values[k])
    if wants_doubles(spec, &stream.source) or not accepts(spec, &block):
        return None
    acquire(stream.lock)
    words[0] = stream.source.bitgen.next_uint64(stream.source.bitgen.state)
    release(stream.lock)
    pad(words, 1)
    block.words = words
    block.table = NULL
    block.out = result
    run_kernel(spec.kernel.kernel, &block)
    if spec.discrete:
        return <int64_t>result[0]
    return (<double*>result)[0]


cdef inline bint _wants_one(DistributionSpec spec, size, dtype, out) noexcept:
    return size is None and out is None and dtype is spec.single_dtype


cdef inline bint _read(DistributionSpec spec, int k, number, Value* values) except -1:
    """Store a Python number in values[k]. Return False if `draw` has to read it."""
    cdef int overflow = 0
    if PyFloat_Check(number):
        values[k].real = PyFloat_AS_DOUBLE(number)
        return not spec.integer[k]
    if PyLong_CheckExact(number):
        values[k].bits = PyLong_AsLongLongAndOverflow(number, &overflow)
        if not spec.integer[k]:
            values[k].real = <double><int64_t>values[k].bits
        return not overflow
    return False


cdef inline object draw0(generator, DistributionSpec spec, size, dtype, out):
    cdef Stream stream = stream_in(generator)
    if _wants_one(spec, size, dtype, out):
        return _single(stream, spec, NULL)
    return draw(stream, spec, (), size, dtype, out)


cdef inline object draw1(generator, DistributionSpec spec, a, size, dtype, out):
    cdef Stream stream = stream_in(generator)
    cdef Value x[1]
    variate = None
    if _wants_one(spec, size, dtype, out) and _read(spec, 0, a, x):
        variate = _single(stream, spec, x)
    return draw(stream, spec, (a,), size, dtype, out) if variate is None else variate


cdef inline object draw2(generator, DistributionSpec spec, a, b, size, dtype, out):
    cdef Stream stream = stream_in(generator)
    cdef Value x[2]
    variate = None
    if _wants_one(spec, size, dtype, out) and _read(spec, 0, a, x) and _read(spec, 1, b, x):
        variate = _single(stream, spec, x)
    return draw(stream, spec, (a, b), size, dtype, out) if variate is None else variate


cdef inline object draw3(generator, DistributionSpec spec, a, b, c, size, dtype, out):
    cdef Stream stream = stream_in(generator)
    cdef Value x[3]
    variate = None
    if _wants_one(spec, size, dtype, out) and (
        _read(spec, 0, a, x) and _read(spec, 1, b, x) and _read(spec, 2, c, x)
    ):
        variate = _single(stream, spec, x)
    return draw(stream, spec, (a, b, c), size, dtype, out) if variate is None else variate


cdef inline object draw4(generator, DistributionSpec spec, a, b, c, d, size, dtype, out):
    cdef Stream stream = stream_in(generator)
    cdef Value x[4]
    variate = None
    if _wants_one(spec, size, dtype, out) and (
        _read(spec, 0, a, x) and _read(spec, 1, b, x)
        and _read(spec, 2, c, x) and _read(spec, 3, d, x)
    ):
        variate = _single(stream, spec, x)
    return draw(stream, spec, (a, b, c, d), size, dtype, out) if variate is None else variate
