# Arrays as bare pointers, for kernels that work with offsets and are set up very often.
# `kept` holds the array for as long as the pointer is in use.

cdef inline void* address(list kept, object array, str kind) except? NULL:
    kept.append(array.astype(kind, order="C", copy=False))
    return <void*><size_t>kept[len(kept) - 1].ctypes.data

cdef inline int* ints(list kept, object array) except? NULL:
    return <int*>address(kept, array, "i")

cdef inline unsigned long long* words(list kept, object array) except? NULL:
    return <unsigned long long*>address(kept, array, "Q")

cdef inline double* doubles(list kept, object array) except? NULL:
    return <double*>address(kept, array, "d")

cdef extern from *:
    int leading_zeros "__builtin_clzll" (unsigned long long) nogil

# A robot may stay on `vertex` from `time` to just before `until`.
cdef struct Visit:
    int vertex, time, until, parent, next

cdef inline Visit* visits(list kept, object array) except? NULL:
    return <Visit*>address(kept, array, "i")
