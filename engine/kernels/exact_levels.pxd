from engine.kernels.exact_fit cimport Workspace

cdef struct Ranked:
    double key
    int row

cdef void rank_by_residual(Workspace data, const double* beta, Ranked* ranked) noexcept nogil

cdef class Levels(Workspace):
    cdef readonly object rss, beta, kept, rows
    cdef readonly int largest
    cdef double* best
    cdef double* betas
    cdef unsigned char* sets
    cdef unsigned char* chosen
    cdef double* fit
    cdef Ranked* ranked

    cdef void forget(self, int low) noexcept nogil
    cdef void record(self, int g, const unsigned char* kept) noexcept nogil
    cdef void fit_set(self, const unsigned char* kept) noexcept nogil
    cdef int start_with_basis(self) except -1 nogil
    cdef int follow(self, int low, int high) except -1 nogil
    cdef int rank_by_exchange(self, int g) except -1 nogil
