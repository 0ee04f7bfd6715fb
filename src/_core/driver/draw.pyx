"""The one entry to the driver: from a method's arguments to its result."""

from cpython.tuple cimport PyTuple_GET_ITEM
from libc.stdint cimport uint64_t

from stochsim._core.driver.checks cimport enforce
from stochsim._core.driver.dispatch cimport Slot, slot
from stochsim._core.driver.job cimport Job
from stochsim._core.driver.law cimport accepts, wants_doubles
from stochsim._core.driver.operand cimport bind, convert_other, convert_plain, detached
from stochsim._core.driver.result cimport allocate, coincide, take_out
from stochsim._core.driver.rounds cimport run
from stochsim._core.driver.shape cimport Shape, as_tuple, fits, read_size, widen
from stochsim._core.kernels.block cimport Block, constant

import numpy as np

cnp.import_array()


cdef extern from "numpy/arrayobject.h":
    object PyArray_Scalar(void* data, cnp.dtype dtype, void* base)


cdef Slot TO_FLOAT32 = slot("to_float32")
cdef dict TO_INTEGER = {1: slot("to_8_bits"), 2: slot("to_16_bits"), 4: slot("to_32_bits")}


cdef inline int choose_kernels(Job* job, Stream stream, Law law, cnp.dtype dtype) except -1:
    job.itemsize = dtype.itemsize
    job.paired = law.paired
    job.discards = law.discards
    job.kernel = law.kernel.kernel
    job.narrow = NULL
    job.wants_doubles = False
    if job.itemsize == 8:
        if wants_doubles(law, stream):
            job.kernel = law.doubles_kernel.kernel
            job.wants_doubles = True
    elif law.discrete:
        job.narrow = (<Slot>TO_INTEGER[job.itemsize]).kernel
    else:
        job.narrow = TO_FLOAT32.kernel
    return 0


cdef inline list take_parameters(Job* job, Law law, tuple values):
    """The parameters' arrays, with None for a scalar; or None if all are scalars."""
    cdef list arrays = None
    cdef int k
    job.arity = law.arity
    if len(values) != law.arity:
        raise TypeError(f"values must be those of {law.names}, got {len(values)}")
    for k in range(job.arity):
        if convert_plain(&job.operands[k], <object>PyTuple_GET_ITEM(values, k), law.integer[k]):
            continue
        array = convert_other(&job.operands[k], law.names[k], values[k])
        if array is not None:
            if arrays is None:
                arrays = [None] * job.arity
            arrays[k] = array
    return arrays


cdef int check_arrays(Job* job, Law law, list arrays) except -1:
    cdef int k
    for k in range(job.arity):
        if law.constrained[k]:
            enforce(law.constraints[k], &job.operands[k], (law.names[k],), [arrays[k]])
    if law.relation is not None:
        enforce(law.relation, job.operands, law.names, arrays)
    return 0


cdef inline int check_scalars(Job* job, Law law) except -1:
    cdef Block block
    cdef int k
    block.n = 1
    for k in range(job.arity):
        block.parameters[k] = constant(&job.operands[k].value)
    return 0 if accepts(law, &block) else check_arrays(job, law, [None] * job.arity)


cdef int broadcast(Shape* shape, Law law, list arrays, str fixed_by) except -1:
    """Widen `shape` to hold the arrays, or if it is fixed see that it does."""
    cdef Shape before
    for name, array in zip(law.names, arrays):
        if array is None:
            continue
        before = shape[0]
        if not (fits(shape, array) if fixed_by else widen(shape, array)):
            target = f"to {fixed_by}" if fixed_by else "with the other parameters' shape"
            raise ValueError(
                f"{name} must broadcast {target} {as_tuple(&before)}, got shape {array.shape}"
            )
    return 0


cdef int bind_arrays(Job* job, list arrays, const Shape* shape, object out) except -1:
    cdef bint shared
    cdef int k
    for k in range(job.arity):
        if arrays[k] is None:
            continue
        # A parameter that is `out` itself is safe if each block is copied before it
        # is overwritten, except where a discarded word has part of it read again.
        shared = out is not None and np.may_share_memory(out, arrays[k])
        if shared and (job.discards or not coincide(out, arrays[k])):
            arrays[k] = detached(arrays[k])
        bind(&job.operands[k], arrays[k], shape)
        job.operands[k].in_place &= not shared
    return 0


cdef inline object draw_one(Job* job, Stream stream, cnp.dtype dtype, object asked):
    """As in NumPy, a Python float; or an integer of the very type that was asked for."""
    cdef uint64_t item
    job.out = <char*>&item
    run(job, stream, 1)
    if dtype.type_num == cnp.NPY_DOUBLE:
        return (<double*>&item)[0]
    if dtype.type_num == cnp.NPY_FLOAT:
        return (<float*>&item)[0]
    scalar = PyArray_Scalar(&item, dtype, NULL)
    return asked(scalar) if asked is int or asked is bool else scalar


cpdef object draw(
    Stream stream, Law law, tuple values, object size, object dtype, object out,
    cnp.ndarray table=None,
):
    """Variates of `law` with the parameters `values`, under NumPy's conventions.

    Every argument is checked before the first word is drawn. The kernel finds
    the data of `table` in its block.
    """
    cdef Job job
    cdef Shape shape
    cdef cnp.ndarray result
    cdef cnp.dtype result_type = law.result_type(dtype)
    choose_kernels(&job, stream, law, result_type)
    job.table = NULL if table is None else cnp.PyArray_DATA(table)

    cdef list arrays = take_parameters(&job, law, values)
    if arrays is None:
        check_scalars(&job, law)
        if size is None and out is None:
            return draw_one(&job, stream, result_type, dtype)

    shape.ndim = 0
    if out is not None:
        take_out(&shape, out, size, result_type, arrays is not None)
    elif size is not None:
        read_size(&shape, size)
    if arrays is not None:
        fixed_by = "out's shape" if out is not None else "size" if size is not None else ""
        broadcast(&shape, law, arrays, fixed_by)
    # Allocating first refuses a hopeless request before any long scan.
    result = allocate(&shape, result_type) if out is None else out
    if arrays is not None:
        check_arrays(&job, law, arrays)
        bind_arrays(&job, arrays, &shape, out)
    job.out = cnp.PyArray_BYTES(result)
    run(&job, stream, cnp.PyArray_SIZE(result))
    return result
