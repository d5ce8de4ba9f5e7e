cimport cython

from searchcoord_ros.common.ckinds cimport Word

@cython.final
cdef class Stepper:
    cdef list kept
    cdef int robots, vertices, chain
    cdef bint shunts
    cdef Word luck
    cdef int *first
    cdef int *heads
    cdef int *two_way
    cdef int *table
    cdef int *zone_first
    cdef int *zones
    cdef int *now
    cdef int *next
    cdef int *cause
    cdef int *deciding
    cdef int *here
    cdef int *there
    cdef int *wanted
    cdef int *choices
    cdef Word *keys

    cdef int hops(self, int robot, int vertex) noexcept nogil
    cdef int options(self, int vertex) noexcept nogil
    cdef void begin(self, int* places) noexcept nogil
    cdef bint force(self, int robot, int option) noexcept nogil
    cdef bint finish(self, int* order, int count) noexcept nogil
    cdef int _rank(self, int robot, int base, bint hurried) noexcept nogil
    cdef bint _move(self, int robot, int root, int base, int depth) noexcept nogil
    cdef int _partner(self, int robot, int arc) noexcept nogil
    cdef int _onward(self, int behind, int at) noexcept nogil
    cdef bint _must_pass(self, int pusher, int other, int behind, int at) noexcept nogil
    cdef bint _can_pass(self, int behind, int at) noexcept nogil
    cdef int _blocker(self, int arc) noexcept nogil
    cdef bint _shunt(self, int robot, int base, bint pushed) noexcept nogil
