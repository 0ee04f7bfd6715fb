"""The fast path of a distribution of numbers, with scalar or array parameters.

Each variate is one call of a C sampler. Uniforms, normals and exponentials also have a bulk path,
which makes a block of standard variates and then shifts and scales them.
"""

cimport cython
cimport numpy as cnp
from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_CheckExact
from cpython.object cimport PyObject
from cpython.tuple cimport PyTuple_GET_ITEM
from libc.math cimport INFINITY, exp, signbit, sqrt
from libc.stdint cimport int32_t, int64_t

from stochsim._core.bitgen.buffer cimport BLOCK, DoubleBlock, Words
from stochsim._core.compat.c_samplers cimport CSampler, Sampler, is_discrete, sample
from stochsim._core.compat.fast_path cimport FastPath, Proof, holds
from stochsim._core.compat.ordinary cimport (
    as_array, count_items, new_result, read_integer, read_size, type_number,
)
from stochsim._core.compat.standard cimport Maker, Standard
from stochsim._core.compat.view cimport (
    MIN_BULK, Layout, View, begin_draw, end_draw, find_fast_reader, run,
)
from stochsim._core.driver.operand cimport Operand, Value, bind, fetch
from stochsim._core.driver.shape cimport Shape, fits, widen
from stochsim._core.kernels.block cimport Parameter, constant, distinct, item

import numpy as np

cnp.import_array()

cdef object FLOAT64 = np.float64


cdef enum:
    MAX_ARITY = 3
    # With scalar parameters, NumPy's own loop over more variates than this is as quick as ours.
    MAX_ONE_BY_ONE = 256

# What a bulk path does to a standard variate x. The parameters are a and b.
cdef enum Transform:
    UNCHANGED
    SCALED  # a x
    SHIFTED  # a + b x
    EXPONENTIATED  # exp(a + b x)
    BETWEEN  # a + (b - a) x

# A condition on the parameters a, b and c together.
cdef enum Condition:
    NONE
    ORDERED_PAIR  # a <= b
    ORDERED_TRIPLE  # a <= b <= c, and a < c
    WITHIN_POPULATION  # c <= a + b
    MODEST_MEAN  # the Poisson mean behind a negative binomial is far below NumPy's limit

cdef dict TRANSFORMS = {
    None: UNCHANGED, "scaled": SCALED, "shifted": SHIFTED, "exponentiated": EXPONENTIATED,
    "between": BETWEEN,
}
cdef dict CONDITIONS = {
    None: NONE, "ordered pair": ORDERED_PAIR, "ordered triple": ORDERED_TRIPLE,
    "within population": WITHIN_POPULATION, "modest mean": MODEST_MEAN,
}

# The values of a parameter that the fast path takes. They are within those that NumPy takes.
cdef struct Range:
    double low, high
    bint integer

cdef struct Job:
    int variant  # which of the samplers
    const CSampler* sampler
    int arity
    Operand operands[<int>MAX_ARITY]
    Maker make  # NULL unless the bulk path is in use
    const void* table
    Transform transform
    void* out
    int type_number


cdef inline bint all_within(const Range* bounds, Parameter values, Py_ssize_t n) noexcept nogil:
    """NumPy takes -0.0 for negative. A range of all reals includes NaN."""
    cdef const double* x = <const double*>values.values
    cdef double low = bounds.low, high = bounds.high
    cdef bint inside = True, is_signed = low < 0
    cdef Py_ssize_t i
    for i in range(0 if low == -INFINITY else distinct(values, n)):
        inside &= (low <= x[i]) & (x[i] <= high) & (is_signed | (not signbit(x[i])))
    return inside


cdef inline bint meets(Condition condition, double a, double b, double c) noexcept nogil:
    if condition == ORDERED_PAIR:
        return not signbit(b - a)
    if condition == ORDERED_TRIPLE:
        return a <= b <= c and a < c
    if condition == WITHIN_POPULATION:
        return c <= a + b
    return (1 - b) / b * (a + 10 * sqrt(a)) < 1e18


cdef inline void apply(
    Transform transform, const Parameter* parameters, double* x, Py_ssize_t n
) noexcept nogil:
    cdef Parameter a = parameters[0], b = parameters[1]
    cdef double shift, scale
    cdef Py_ssize_t i
    if transform == SCALED:
        for i in range(n):
            x[i] = item(a, i) * x[i]
    elif a.varies or b.varies:
        for i in range(n):
            scale = item(b, i) - item(a, i) if transform == BETWEEN else item(b, i)
            x[i] = item(a, i) + scale * x[i]
    else:
        shift, scale = item(a, 0), item(b, 0) - item(a, 0) if transform == BETWEEN else item(b, 0)
        for i in range(n):
            x[i] = shift + scale * x[i]
    if transform == EXPONENTIATED:
        for i in range(n):
            x[i] = exp(x[i])


cdef inline void fetch_all(
    const Job* job, Parameter* parameters, Words* buffers, Py_ssize_t start, Py_ssize_t n
) noexcept nogil:
    cdef int k
    for k in range(job.arity):
        parameters[k] = fetch(&job.operands[k], start, n, buffers[k])
    for k in range(job.arity, MAX_ARITY):
        parameters[k] = constant(&job.operands[0].value)


cdef void fill(View* rng, void* task, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef const Job* job = <const Job*>task
    cdef Parameter parameters[<int>MAX_ARITY]
    cdef Words buffers[<int>MAX_ARITY]
    cdef DoubleBlock wide
    cdef bint is_float32 = job.type_number == cnp.NPY_FLOAT
    cdef bint is_int32 = job.type_number == cnp.NPY_LONG and sizeof(long) == 4
    cdef double* out
    cdef Py_ssize_t i, n
    while start < stop:
        n = min(stop - start, BLOCK)
        out = <double*>wide if is_float32 or is_int32 else <double*>job.out + start
        fetch_all(job, parameters, buffers, start, n)
        if job.make == NULL or n < MIN_BULK:
            sample(job.sampler, rng, parameters, out, n)
        else:
            n = job.make(job.table, rng, out, n)
            if job.transform != UNCHANGED:
                apply(job.transform, parameters, out, n)
        for i in range(n if is_float32 else 0):
            (<float*>job.out)[start + i] = <float>wide[i]
        for i in range(n if is_int32 else 0):
            (<int32_t*>job.out)[start + i] = <int32_t>(<int64_t*>wide)[i]
        start += n


cdef bint take_out(Shape* shape, bint has_size, out, int wanted) noexcept:
    """Whether `out` is a plain array that NumPy would fill in C order. It then sets `shape`."""
    cdef int k
    if not cnp.PyArray_CheckExact(out):
        return False
    cdef cnp.ndarray array = <cnp.ndarray>out
    if not cnp.PyArray_ISCARRAY(array) or cnp.PyArray_TYPE(array) != wanted:
        return False
    if has_size and shape.ndim != array.ndim:
        return False
    shape.ndim = array.ndim
    for k in range(array.ndim):
        if has_size and shape.dims[k] != array.shape[k]:
            return False
        shape.dims[k] = array.shape[k]
    return True


@cython.final
cdef class Distribution(FastPath):
    """A method whose first arguments are parameters, followed by `size`.

    Parameters
    ----------
    layout, signature, takes_dimensions
        As in `FastPath`. After `size` there may be `dtype`, `method` and `out`.
    ranges : sequence
        The least and greatest value of each parameter, and whether it must be an integer.
    samplers : sequence of Sampler
        For the default dtype, then perhaps for float32, then for both with ``method="inv"``.
    standards : sequence of Standard
        Likewise, for those that have a bulk path. It needs a `bulk_proof`.
    transform, condition : str, optional
        Keys of TRANSFORMS and CONDITIONS.
    """

    cdef int arity, dtype_at, method_at, out_at
    cdef Range ranges[<int>MAX_ARITY]
    cdef Transform transform
    cdef Condition condition
    cdef tuple samplers, standards
    cdef public Proof bulk_proof

    def __init__(
        self, Layout layout, signature, ranges, samplers, standards=(), *,
        transform=None, condition=None, takes_dimensions=False,
    ):
        FastPath.__init__(self, layout, signature, takes_dimensions=takes_dimensions)
        self.arity = len(ranges)
        for k, (low, high, integer) in enumerate(ranges):
            self.ranges[k] = Range(low, high, integer)
        self.dtype_at, self.method_at, self.out_at = [
            self.names.index(name) if name in self.names else 0
            for name in ("dtype", "method", "out")
        ]
        self.samplers = tuple([<Sampler?>each for each in samplers])
        self.standards = tuple([<Standard?>each for each in standards])
        self.transform, self.condition = TRANSFORMS[transform], CONDITIONS[condition]

    cdef object draw(self, View* rng, PyObject** arguments):
        cdef Job job
        cdef int k, wanted = cnp.NPY_DOUBLE
        if self.dtype_at and <object>arguments[self.dtype_at] is not FLOAT64:
            wanted = type_number(<object>arguments[self.dtype_at])
        if wanted != cnp.NPY_DOUBLE and wanted != cnp.NPY_FLOAT:
            return NotImplemented
        job.variant = wanted == cnp.NPY_FLOAT
        if self.method_at and not is_text(<object>arguments[self.method_at], "zig"):
            if not is_text(<object>arguments[self.method_at], "inv"):
                return NotImplemented
            job.variant += 2
        if job.variant >= len(self.samplers):
            return NotImplemented
        job.sampler = &(<Sampler>PyTuple_GET_ITEM(self.samplers, job.variant)).c
        if job.sampler.function == NULL:
            return NotImplemented
        job.arity, job.type_number = self.arity, wanted
        size = <object>arguments[self.arity]
        out = <object>arguments[self.out_at] if self.out_at else None
        arrays = None
        for k in range(self.arity):
            if not read_number(&job.operands[k], <object>arguments[k], self.ranges[k].integer):
                wanted = cnp.NPY_INT64 if self.ranges[k].integer else cnp.NPY_DOUBLE
                array = as_array(<object>arguments[k], wanted)
                if array is None:
                    return NotImplemented
                if arrays is None:
                    arrays = [None] * self.arity
                (<list>arrays)[k] = array
        if size is None and out is None and arrays is None:
            return self.draw_one(rng, &job)
        return self.draw_array(rng, &job, arrays, size, out)

    cdef inline bint accepts(self, const Parameter* parameters, Py_ssize_t n) noexcept:
        cdef Py_ssize_t i
        cdef int k
        for k in range(self.arity):
            if not all_within(&self.ranges[k], parameters[k], n):
                return False
        for i in range(0 if self.condition == NONE else n):
            if not meets(
                self.condition,
                item(parameters[0], i), item(parameters[1], i), item(parameters[2], i),
            ):
                return False
        return True

    cdef bint accepts_all(self, const Job* job) noexcept:
        """Check the parameters over their longest period, after which they repeat."""
        cdef Parameter parameters[<int>MAX_ARITY]
        cdef Words buffers[<int>MAX_ARITY]
        cdef Py_ssize_t start = 0, n, period = 1
        cdef int k
        for k in range(job.arity):
            if job.operands[k].layout.ndim:
                period = max(period, job.operands[k].period)
        while start < period:
            n = min(period - start, BLOCK)
            fetch_all(job, parameters, buffers, start, n)
            if not self.accepts(parameters, n):
                return False
            start += n
        return True

    cdef inline object draw_one(self, View* rng, const Job* job):
        cdef Parameter parameters[<int>MAX_ARITY]
        cdef Value variate
        cdef int k
        for k in range(MAX_ARITY):
            parameters[k] = constant(&job.operands[k].value)
        if not self.accepts(parameters, 1):
            return NotImplemented
        cdef bint has_lock = begin_draw(rng)
        sample(job.sampler, rng, parameters, &variate, 1)
        end_draw(rng, has_lock)
        if is_discrete(job.sampler):
            return <int64_t>variate.bits
        return variate.real

    cdef object draw_array(self, View* rng, Job* job, list arrays, size, out):
        cdef Shape shape
        cdef bint varies = False
        cdef int k
        shape.ndim = 0
        if size is not None and not read_size(&shape, size):
            return NotImplemented
        # NumPy reads a parameter that overlaps `out` as it writes.
        if out is not None and (
            arrays is not None or not take_out(&shape, size is not None, out, job.type_number)
        ):
            return NotImplemented
        for array in arrays or ():
            if array is not None:
                if not (widen(&shape, array) if size is None else fits(&shape, array)):
                    return NotImplemented
                varies |= cnp.PyArray_NDIM(array) > 0
        cdef Py_ssize_t n = count_items(&shape)
        if n <= 0 or shape.ndim > 32:  # NumPy broadcasts no more axes
            return NotImplemented
        for k in range(0 if arrays is None else self.arity):
            if arrays[k] is not None:
                bind(&job.operands[k], arrays[k], &shape)
        if size is None and out is None and not varies:
            return self.draw_one(rng, job)
        self.choose_bulk(rng, job, n)
        if job.make == NULL and n > MAX_ONE_BY_ONE and not varies:
            return NotImplemented
        if is_discrete(job.sampler):
            job.type_number = cnp.NPY_INT64 if rng.spare == NULL else cnp.NPY_LONG
        if out is None:
            out = new_result(&shape, job.type_number)
        if out is None or not self.accepts_all(job):
            return NotImplemented
        job.out = cnp.PyArray_DATA(<cnp.ndarray>out)
        run(rng, fill, job, n)
        return out

    cdef int choose_bulk(self, View* rng, Job* job, Py_ssize_t n) except -1:
        job.make = NULL
        if n >= MIN_BULK and job.variant < len(self.standards) and self.bulk_proof is not None:
            if find_fast_reader(rng) and holds(self.bulk_proof, rng.owner):
                standard = <Standard>self.standards[job.variant]
                job.make, job.table, job.transform = standard.make, standard.table, self.transform
        return 0


cdef inline bint is_text(value, str text) except -1:
    return value is text or (type(value) is str and <str>value == text)


cdef inline bint read_number(Operand* operand, value, bint integer) except -1:
    """Store a float, unless `integer`, or an int. False for anything else."""
    cdef int64_t whole
    operand.integer, operand.layout.ndim = False, 0
    if PyFloat_CheckExact(value) or type(value) is FLOAT64:
        operand.value.real = PyFloat_AS_DOUBLE(value)
        return not integer
    if not read_integer(value, &whole):
        return False
    operand.value.real = whole
    return True
