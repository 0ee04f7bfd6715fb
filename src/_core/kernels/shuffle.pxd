# The shuffle of Fisher and Yates (1938), in place (Durstenfeld, 1964). Step i, from 1 up,
# swaps item i with one of items 0 to i. It takes one word, unless integers.pxd discards it.

from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from stochsim._core.bitgen.buffer cimport Words, pad
from stochsim._core.kernels.block cimport Block, Parameter, constant, item_bits
from stochsim._core.kernels.integers cimport integers
from stochsim._core.simd.vector cimport (
    f64v, floor, load_bits, positions, prefetch, small_to_double, small_to_signed, splat,
    store_bits, vectors,
)


cdef enum:
    MAX_AXES = 64
    # Past this many bytes of cache lines, the items to swap are prefetched.
    CACHED_BYTES = 1 << 18

# An array to shuffle: a line of `length` items for each index of the other axes.
cdef struct Shuffle:
    char* data
    Py_ssize_t length, stride, itemsize
    int axes
    Py_ssize_t dims[<int>MAX_AXES]
    Py_ssize_t strides[<int>MAX_AXES]
    Py_ssize_t lines
    # Whether each line gets its own permutation, in turn. Requires axes >= 1.
    bint independent

# Pairs of items to swap and, if the lines are independent, each pair's line offset.
cdef struct Swaps:
    Words tops
    Words targets
    Words lines


cdef inline void _targets(Block* block, const uint64_t* tops, uint64_t* out) noexcept nogil:
    """Integers from 0 to each top. A discarded word lowers `block.n`."""
    cdef uint64_t zero = 0, closed = 1
    cdef Block ranges = block[0]
    ranges.parameters[0], ranges.parameters[2] = constant(&zero), constant(&closed)
    ranges.parameters[1] = Parameter(tops, True)
    ranges.out = out
    integers(&ranges)
    block.n = ranges.n


cdef inline void rising_integers(Block* block) noexcept nogil:
    """Variate i is uniform from 0 to first + i. Parameter: first."""
    cdef uint64_t first = item_bits(block.parameters[0], 0) + block.position
    cdef Words tops
    cdef Py_ssize_t i
    for i in range(block.n):
        tops[i] = first + i
    pad(tops, block.n)
    _targets(block, tops, <uint64_t*>block.out)


cdef inline void swap_bytes(char* a, char* b, size_t size) noexcept nogil:
    """Swap up to 64 bytes."""
    cdef char first[64]
    cdef char second[64]
    memcpy(first, a, size)
    memcpy(second, b, size)
    memcpy(a, second, size)
    memcpy(b, first, size)


cdef inline void _swap_any(char* a, char* b, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t done = 0
    while size - done >= 64:
        swap_bytes(a + done, b + done, 64)
        done += 64
    while size - done >= 8:
        swap_bytes(a + done, b + done, 8)
        done += 8
    while done < size:
        swap_bytes(a + done, b + done, 1)
        done += 1


cdef inline void _swap_all(
    char* data, const Shuffle* job, const Swaps* swaps, Py_ssize_t n, size_t size
) noexcept nogil:
    cdef Py_ssize_t k, a, b, stride = job.stride
    cdef char* line = data
    cdef bint independent = job.independent
    for k in range(n):
        if independent:
            line = data + <Py_ssize_t>swaps.lines[k]
        a, b = <Py_ssize_t>swaps.tops[k] * stride, <Py_ssize_t>swaps.targets[k] * stride
        if size:
            swap_bytes(line + a, line + b, size)
        else:
            _swap_any(line + a, line + b, job.itemsize)


cdef inline void _apply(
    char* data, const Shuffle* job, const Swaps* swaps, Py_ssize_t n
) noexcept nogil:
    """Do n swaps. A constant size makes each two loads and two stores."""
    cdef Py_ssize_t k, stride = job.stride, size = job.itemsize
    cdef char* line = data + (<Py_ssize_t>swaps.lines[0] if job.independent else 0)
    if <Py_ssize_t>swaps.tops[0] * min(64, max(stride, -stride)) > CACHED_BYTES:
        for k in range(n):
            prefetch(line + <Py_ssize_t>swaps.targets[k] * stride)
    if size == 8:
        _swap_all(data, job, swaps, n, 8)
    elif size == 4:
        _swap_all(data, job, swaps, n, 4)
    elif size == 2:
        _swap_all(data, job, swaps, n, 2)
    elif size == 1:
        _swap_all(data, job, swaps, n, 1)
    else:
        _swap_all(data, job, swaps, n, 0)


cdef inline void _swap_columns(
    char* a, char* b, Py_ssize_t stride, Py_ssize_t n, size_t size
) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(n):
        swap_bytes(a + k * stride, b + k * stride, size)


cdef inline void _apply_across(
    char* data, const Shuffle* job, const Swaps* swaps, Py_ssize_t n, Py_ssize_t lines
) noexcept nogil:
    """A few steps on many neighbouring lines, whose items have a size of 1, 2, 4 or 8."""
    cdef Py_ssize_t k, apart = job.strides[job.axes - 1]
    cdef char* a
    cdef char* b
    for k in range(n):
        a = data + <Py_ssize_t>swaps.tops[k] * job.stride
        b = data + <Py_ssize_t>swaps.targets[k] * job.stride
        if a == b:
            continue
        if job.itemsize == 8:
            _swap_columns(a, b, apart, lines, 8)
        elif job.itemsize == 4:
            _swap_columns(a, b, apart, lines, 4)
        elif job.itemsize == 2:
            _swap_columns(a, b, apart, lines, 2)
        else:
            _swap_columns(a, b, apart, lines, 1)


cdef inline Py_ssize_t line_offset(const Shuffle* job, Py_ssize_t number) noexcept nogil:
    """The offset in bytes of a line. Lines are numbered in C order."""
    cdef Py_ssize_t offset = 0
    cdef int k
    for k in range(job.axes - 1, 0, -1):
        offset += number % job.dims[k] * job.strides[k]
        number //= job.dims[k]
    return offset + number * job.strides[0] if job.axes else 0


cdef inline void _locate_steps(const Shuffle* job, Block* block, Swaps* swaps) noexcept nogil:
    cdef Py_ssize_t each = job.length - 1, first = block.position // each
    cdef uint64_t done = block.position % each, stride = job.strides[0], last = 0
    cdef f64v length = splat(each), inverse = splat(1.0 / each), count, ahead
    cdef Py_ssize_t v, k, offset = line_offset(job, first)
    for v in range(vectors(block.n)):
        count = small_to_double(positions(v) + done)
        ahead = floor((count + 0.5) * inverse)
        store_bits(swaps.tops, v, small_to_signed(count - ahead * length) + 1)
        store_bits(swaps.lines, v, small_to_signed(ahead))
    if job.axes == 1:
        for v in range(vectors(block.n)):
            store_bits(swaps.lines, v, load_bits(swaps.lines, v) * stride + <uint64_t>offset)
        return
    for k in range(block.n):
        if swaps.lines[k] != last:
            last = swaps.lines[k]
            offset = line_offset(job, first + last)
        swaps.lines[k] = offset


cdef inline void shuffle(Block* block) noexcept nogil:
    """Apply the block's steps to its table, a `Shuffle`. Blocks must come in order."""
    cdef const Shuffle* job = <const Shuffle*>block.table
    cdef Swaps swaps
    cdef Py_ssize_t k, dim, run, first = block.position + 1
    if job.independent:
        _locate_steps(job, block, &swaps)
    else:
        for k in range(block.n):
            swaps.tops[k] = first + k
    pad(swaps.tops, block.n)
    _targets(block, swaps.tops, swaps.targets)
    if job.independent or job.axes == 0:
        _apply(job.data, job, &swaps, block.n)
    elif block.n < 16 and job.itemsize in (1, 2, 4, 8):
        k, dim = 0, job.dims[job.axes - 1]
        while k < job.lines:
            run = min(dim - k % dim, 256)  # so that they stay in L1 from step to step
            _apply_across(job.data + line_offset(job, k), job, &swaps, block.n, run)
            k += run
    else:
        for k in range(job.lines):
            _apply(job.data + line_offset(job, k), job, &swaps, block.n)
