from engine.kernels.multistart cimport Multistart

cdef class Trimming(Multistart):
    # The first `fixed` rows are always among the h that are kept.
    cdef Py_ssize_t h, fixed
    cdef double* leverages
    cdef double* whitened

    cdef void measure(self) noexcept nogil
    cdef double adopt(self) noexcept nogil
    cdef void price_rows(self) noexcept nogil
    cdef double swap_ratio(self, Py_ssize_t leaves, Py_ssize_t joins, double link) noexcept nogil
    cdef void keep_nearest(self) noexcept nogil
    cdef bint exchange(self) noexcept nogil
    cdef int borderline_rows(self, bint inside, Py_ssize_t* rows, double* whitened) noexcept nogil
