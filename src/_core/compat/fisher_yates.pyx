"""NumPy's shuffle, which is that of Fisher and Yates (1938) from the end backwards.

Each *top*, from length - 1 down to 1, is swapped with a *target* from 0 to itself. Both classes
draw the target by masked rejection. Here a block of targets is drawn first, without the branch
that NumPy mispredicts for every third item, so that the cache misses of the swaps overlap.
"""

from cpython.sequence cimport PySequence_Fast_ITEMS
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.stdlib cimport llabs
from libc.string cimport memcpy

from stochsim._core.bitgen.buffer cimport BLOCK, Words
from stochsim._core.compat.ordinary cimport new_result
from stochsim._core.compat.view cimport MIN_BULK, Step, find_fast_reader, read_halves, run
from stochsim._core.driver.lock cimport acquire, release
from stochsim._core.driver.shape cimport Shape
from stochsim._core.kernels.compat.candidates cimport mask_for
from stochsim._core.kernels.shuffle cimport CACHED_BYTES, line_offset, swap_bytes
from stochsim._core.simd.vector cimport prefetch

cnp.import_array()


cdef enum:
    # Below this top the mask changes too often for a loop of its own, and is looked up.
    SMALL_TOP = 64
    # With fewer swaps than this, a loop across the lines is quicker than one along each.
    FEW_SWAPS = 16
    # Items of this many bytes are swapped by the C library's `memcpy`, a piece at a time.
    LARGE_ITEM = 512
    # How many swaps ahead to prefetch. A CPU drops the requests that come in a burst.
    AHEAD = 32

cdef uint32_t small_masks[<int>SMALL_TOP]
# For the low bits of a candidate: a bit for each small top that accepts it. The test then need not
# wait for the top's mask to load.
cdef uint64_t accepting_tops[<int>SMALL_TOP]


cdef void fill_tables() noexcept:
    cdef uint32_t top, value
    for top in range(SMALL_TOP):
        small_masks[top] = <uint32_t>mask_for(top)
        for value in range(SMALL_TOP):
            accepting_tops[value] |= <uint64_t>((value & small_masks[top]) <= top) << top


fill_tables()


cdef inline Py_ssize_t draw_targets(
    View* rng, uint32_t* targets, Py_ssize_t n, uint32_t top, uint32_t last
) noexcept nogil:
    """Draw the targets of up to n swaps from `top` on, and return how many. Top 1 is followed by
    `last`, in the next line. `targets` is a `Words`, in which they replace their candidates.
    """
    cdef uint32_t mask, value, accepted
    cdef uint32_t* out = targets
    cdef Py_ssize_t k = 0, stop
    n = min(n, 2 * BLOCK)
    read_halves(rng, targets, n)
    while k < n:
        if top >= SMALL_TOP:
            mask = <uint32_t>mask_for(top)
            stop = min(n, k + <Py_ssize_t>(top - (mask >> 1)))  # the mask holds until then
            while k < stop:
                value = targets[k] & mask
                accepted = value <= top
                out[0] = value
                out += accepted
                top -= accepted
                k += 1
        else:
            while k < n and top < SMALL_TOP:
                accepted = accepting_tops[targets[k] % SMALL_TOP] >> top & 1
                out[0] = targets[k] & small_masks[top]
                out += accepted
                top -= accepted
                top = top if top else last
                k += 1
    return out - targets


cdef void swap_large(char* a, char* b, Py_ssize_t size) noexcept nogil:
    cdef Words spare[4]
    cdef Py_ssize_t n
    while size > 0 and a != b:
        n = min(size, <Py_ssize_t>sizeof(spare))
        memcpy(spare, a, n)
        memcpy(a, b, n)
        memcpy(b, spare, n)
        a, b, size = a + n, b + n, size - n


cdef inline void swap_pieces(char* a, char* b, Py_ssize_t size, Py_ssize_t piece) noexcept nogil:
    """The last piece may overlap the one before, so it is read first and written last."""
    cdef char last_a[16]
    cdef char last_b[16]
    cdef Py_ssize_t done = 0
    memcpy(last_a, a + size - piece, piece)
    memcpy(last_b, b + size - piece, piece)
    while done < size - piece:
        swap_bytes(a + done, b + done, piece)
        done += piece
    memcpy(a + size - piece, last_b, piece)
    memcpy(b + size - piece, last_a, piece)


cdef inline void swap_items(char* a, char* b, Py_ssize_t size) noexcept nogil:
    if size >= LARGE_ITEM:
        swap_large(a, b, size)
    elif size >= 16:
        swap_pieces(a, b, size, 16)
    elif size >= 8:
        swap_pieces(a, b, size, 8)
    elif size >= 4:
        swap_pieces(a, b, size, 4)
    elif size >= 2:
        swap_pieces(a, b, size, 2)
    else:
        swap_bytes(a, b, 1)


cdef inline void swap_sized(
    char* line, Py_ssize_t stride, Py_ssize_t size, Py_ssize_t top, const uint32_t* targets,
    Py_ssize_t n,
) noexcept nogil:
    cdef Py_ssize_t k, early = 0
    if top * min(64, llabs(stride)) > CACHED_BYTES:
        early = max(n - AHEAD, 0)
        for k in range(n - early):
            prefetch(line + targets[k] * stride)
    for k in range(early):
        prefetch(line + targets[k + AHEAD] * stride)
        if size > 16:
            prefetch(line + targets[k + AHEAD] * stride + size - 1)
        swap_items(line + (top - k) * stride, line + targets[k] * stride, size)
    for k in range(early, n):
        swap_items(line + (top - k) * stride, line + targets[k] * stride, size)


cdef inline void swap_along(
    const Shuffle* plan, char* line, Py_ssize_t top, const uint32_t* targets, Py_ssize_t n
) noexcept nogil:
    """Do n swaps in one line. A constant size makes each two loads and two stores."""
    cdef Py_ssize_t stride = plan.stride, size = plan.itemsize
    if size == 8:
        swap_sized(line, stride, 8, top, targets, n)
    elif size == 4:
        swap_sized(line, stride, 4, top, targets, n)
    elif size == 2:
        swap_sized(line, stride, 2, top, targets, n)
    elif size == 1:
        swap_sized(line, stride, 1, top, targets, n)
    else:
        swap_sized(line, stride, size, top, targets, n)


cdef inline void swap_rows(
    char* a, char* b, Py_ssize_t apart, Py_ssize_t size, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        swap_items(a + i * apart, b + i * apart, size)


cdef void swap_across(
    const Shuffle* plan, char* line, Py_ssize_t top, const uint32_t* targets, Py_ssize_t n
) noexcept nogil:
    """Do n swaps in all the lines along the plan's last axis."""
    cdef Py_ssize_t k, size = plan.itemsize
    cdef Py_ssize_t lines = plan.dims[plan.axes - 1], apart = plan.strides[plan.axes - 1]
    cdef char* a
    cdef char* b
    for k in range(n):
        a, b = line + (top - k) * plan.stride, line + targets[k] * plan.stride
        if a == b:
            continue
        if size == 8:
            swap_rows(a, b, apart, 8, lines)
        elif size == 4:
            swap_rows(a, b, apart, 4, lines)
        elif size == 2:
            swap_rows(a, b, apart, 2, lines)
        elif size == 1:
            swap_rows(a, b, apart, 1, lines)
        else:
            swap_rows(a, b, apart, size, lines)


cdef void shuffle_together(View* rng, void* job, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    """Every line gets the same swaps."""
    cdef const Shuffle* plan = <const Shuffle*>job
    cdef Words buffer
    cdef uint32_t* targets = <uint32_t*>buffer
    cdef Py_ssize_t k, n, top, last = plan.length - 1
    while start < stop:
        top = last - start
        n = draw_targets(rng, targets, stop - start, <uint32_t>top, <uint32_t>last)
        start += n
        if plan.axes and (n < FEW_SWAPS or lines_interleave(plan)):
            for k in range(plan.lines // plan.dims[plan.axes - 1]):
                swap_across(
                    plan, plan.data + line_offset(plan, k * plan.dims[plan.axes - 1]),
                    top, targets, n
                )
        else:
            for k in range(plan.lines):
                swap_along(plan, plan.data + line_offset(plan, k), top, targets, n)


cdef void shuffle_each(View* rng, void* job, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    """Each line in turn gets its own. A block of targets may serve many short lines."""
    cdef const Shuffle* plan = <const Shuffle*>job
    cdef Words buffer
    cdef uint32_t* targets
    cdef Py_ssize_t n, here, last = plan.length - 1
    cdef Py_ssize_t number = start // last, top = last - start % last
    cdef Py_ssize_t row = plan.dims[plan.axes - 1], row_end = (number // row + 1) * row
    cdef char* line = plan.data + line_offset(plan, number)
    while start < stop:
        targets = <uint32_t*>buffer
        n = draw_targets(rng, targets, stop - start, <uint32_t>top, <uint32_t>last)
        start += n
        while n:
            here = min(n, top)
            swap_along(plan, line, top, targets, here)
            targets, n, top = targets + here, n - here, top - here
            if top == 0:
                number, top = number + 1, last
                if number < row_end:  # `line_offset` would divide
                    line += plan.strides[plan.axes - 1]
                else:
                    line, row_end = plan.data + line_offset(plan, number), row_end + row


cdef int shuffle_lines(View* rng, const Shuffle* plan, bint keep_gil) except -1:
    cdef Py_ssize_t swaps = (plan.length - 1) * (plan.lines if plan.independent else 1)
    cdef Step step = shuffle_each if plan.independent else shuffle_together
    if swaps <= 0:
        return 0
    if not keep_gil:
        return run(rng, step, <void*>plan, swaps)
    if swaps >= MIN_BULK:
        find_fast_reader(rng)
    acquire(<object>rng.lock)
    step(rng, <void*>plan, 0, swaps)
    return release(<object>rng.lock)


cdef int shuffle_list(View* rng, list items) except -1:
    """Python code may change the list during the wait for the lock, or from a BitGenerator's
    callback. So its items are looked up after each draw.
    """
    cdef Shuffle plan
    cdef Words buffer
    cdef uint32_t* targets = <uint32_t*>buffer
    cdef Py_ssize_t n, top = len(items) - 1
    if top >= MIN_BULK:
        find_fast_reader(rng)
    acquire(<object>rng.lock)
    while top > 0:
        n = draw_targets(rng, targets, top, <uint32_t>top, <uint32_t>top)
        if top >= len(items):
            break
        plan_line(&plan, PySequence_Fast_ITEMS(items), top + 1, sizeof(void*), sizeof(void*))
        swap_along(&plan, plan.data, top, targets, n)
        top -= n
    release(<object>rng.lock)
    if top > 0:
        raise IndexError("list index out of range")  # as from NumPy's loop
    return 0


cdef object shuffled_range(View* rng, Py_ssize_t n, int type_number):
    cdef Shape shape
    cdef Shuffle plan
    cdef Py_ssize_t i
    shape.ndim, shape.dims[0] = 1, n
    order = new_result(&shape, type_number) if can_shuffle(n) else None
    if order is None:
        return None
    cdef void* data = cnp.PyArray_DATA(<cnp.ndarray>order)
    cdef Py_ssize_t itemsize = cnp.PyArray_ITEMSIZE(<cnp.ndarray>order)
    if itemsize == 8:
        for i in range(n):
            (<int64_t*>data)[i] = i
    else:
        for i in range(n):
            (<int32_t*>data)[i] = <int32_t>i
    plan_line(&plan, data, n, itemsize, itemsize)
    shuffle_lines(rng, &plan, False)
    return order
