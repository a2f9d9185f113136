from libc.stdint cimport uint64_t

from engine.kernels.multistart cimport Multistart

# For many responses on one design, make one LtsSearch(as_columns(q, stop), y, stop, h) for each
# thread and call `search`. It returns the objective, and leaves the fit in `beta`, its `residuals`,
# and `weights` of 1 for the h rows, which have full rank. Exchanges cost time and find better fits.
cdef class LtsSearch(Multistart):
    cdef Py_ssize_t h
    cdef double* leverages
    cdef double* whitened

    cdef double search(
        self, const double* y, Py_ssize_t starts, uint64_t seed, bint with_exchanges
    ) noexcept nogil
    cdef bint exchange(self) noexcept nogil
    cdef int borderline_rows(self, bint inside, Py_ssize_t* rows, double* whitened) noexcept nogil
