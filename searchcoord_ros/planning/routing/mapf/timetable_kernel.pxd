cimport cython

from searchcoord_ros.common.ckinds cimport Word
from searchcoord_ros.planning.routing.mapf.carrays cimport Visit

@cython.final
cdef class Timetable:
    cdef list kept
    cdef int robots, vertices, horizon, width, capacity
    cdef Word luck
    cdef long long effort
    cdef int *first
    cdef int *heads
    cdef int *table
    cdef int *goals
    cdef int *paths
    cdef int *arrivals
    cdef int *passing
    cdef int *parked
    cdef int *buckets
    cdef Word *busy
    cdef Word *seen
    cdef Visit *visits

    cdef int below(self, int limit) noexcept nogil
    cdef int hops(self, int robot, int vertex) noexcept nogil
    cdef int* path(self, int robot) noexcept nogil
    cdef int robot_at(self, int vertex, int time) noexcept nogil
    cdef int free_from(self, int vertex) noexcept nogil
    cdef void enter(self, int robot) noexcept nogil
    cdef void strike(self, int robot) noexcept nogil
    cdef bint fits(self, int* path, int arrival) noexcept nogil
    cdef bint plan(self, int robot, int latest) noexcept nogil
    cdef int _next(self, int vertex, int time, Word flip) noexcept nogil
    cdef void _mark(self, Word* bits, int time, int until, bint value) noexcept nogil
    cdef int _expand(self, int robot, int at, int count, int earliest, int latest) noexcept nogil
