"""The list of fast readers, and finding the one for a BitGenerator."""

from cpython.pycapsule cimport PyCapsule_GetPointer

from importlib import import_module


# Each calls `add_fast_reader` on import, and defines ``use(level, extensions)`` and ``status()``.
cdef tuple MODULES = ("pcg_reader", "mt_reader")

cdef enum:
    MAX_READERS = 16

cdef const FastReader* readers[<int>MAX_READERS]
cdef int n_readers = 0
FAST_CLASSES = set()  # the BitGenerators that they serve


def fast_reader_modules():
    """The modules whose readers are built for each CPU level."""
    return [import_module(f"stochsim._core.bitgen.{name}") for name in MODULES]


cdef int add_fast_reader(type kind, const FastReader* fast) except -1:
    """`fast` must have static storage."""
    global n_readers
    if n_readers == MAX_READERS:
        raise RuntimeError(f"there is room for {<int>MAX_READERS} fast readers, and not for {kind}")
    FAST_CLASSES.add(kind)
    readers[n_readers] = fast
    n_readers += 1
    return 0


cdef void recognise(Source* source, bitgen_t* bitgen) noexcept nogil:
    """Connect to a BitGenerator by its C struct alone, which is all that the C API is given."""
    cdef int k
    source.bitgen, source.fast = bitgen, NULL
    for k in range(n_readers):
        if readers[k].matches(readers[k], bitgen):
            source.fast = readers[k]
            return


cdef int connect(Source* source, object bit_generator) except -1:
    """Fill in `source`. A subclass gets no fast reader: it may later replace its C functions."""
    recognise(source, <bitgen_t*>PyCapsule_GetPointer(bit_generator.capsule, "BitGenerator"))
    if type(bit_generator) not in FAST_CLASSES:
        source.fast = NULL
    return 0
