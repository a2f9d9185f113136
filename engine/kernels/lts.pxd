from libc.stdint cimport uint64_t

from engine.kernels.trimming cimport Trimming

# For many responses on one design, make one LtsSearch(as_columns(q, stop), y, stop, h) for each
# thread and call `search`. It returns the objective, and leaves the fit in `beta`, its `residuals`,
# and `weights` of 1 for the h rows, which have full rank. Exchanges cost time and find better fits.
cdef class LtsSearch(Trimming):
    cdef double search(
        self, const double* y, Py_ssize_t starts, uint64_t seed, bint with_exchanges
    ) noexcept nogil
    cdef double step(self, bint rough) noexcept nogil
    cdef void measure(self) noexcept nogil
    cdef double adopt(self) noexcept nogil
    cdef void price_rows(self) noexcept nogil
    cdef double swap_ratio(self, Py_ssize_t leaves, Py_ssize_t joins, double link) noexcept nogil
