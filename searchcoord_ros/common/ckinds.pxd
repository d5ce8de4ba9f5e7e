# Names for C types, so that the kernels' annotations are also valid for mypy.

ctypedef unsigned long long Word
ctypedef Word* WordPointer
ctypedef Word[::1] Words
ctypedef Word[:, ::1] Words2D
ctypedef unsigned char[::1] Bytes
ctypedef unsigned char[:, ::1] Bytes2D
ctypedef int[::1] Ints
ctypedef int[:, ::1] Ints2D
ctypedef float[::1] Floats
ctypedef float[:, ::1] Floats2D
ctypedef double[::1] Doubles
ctypedef double[:, ::1] Doubles2D

cdef extern from *:
    int popcount "__builtin_popcountll" (Word) nogil
    int lowest_bit "__builtin_ctzll" (Word) nogil
