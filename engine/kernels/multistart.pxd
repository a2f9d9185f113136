from libc.stdint cimport uint64_t

from engine.kernels.fitter cimport Fitter

cdef class Multistart(Fitter):
    # A fit is the first `fit_size` numbers of `beta`.
    cdef int fit_size, kept
    cdef double* best_fits
    cdef double* best_objectives
    cdef double* history

    cdef bint begin(self, Py_ssize_t start) noexcept nogil
    cdef double step(self, bint rough) noexcept nogil
    cdef double converge(self) noexcept nogil
    cdef double descend(self, int steps) noexcept nogil
    cdef double finish(self) noexcept nogil
    cdef void try_starts(self, Py_ssize_t first, Py_ssize_t count, uint64_t seed) noexcept nogil
    cdef void keep_if_good(self, double objective) noexcept nogil
    cdef void load_fit(self, const double* fit) noexcept nogil
