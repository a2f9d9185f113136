from libc.stdint cimport uint64_t

cdef class Fitter:
    cdef list arrays
    cdef const int* stop
    cdef Py_ssize_t n, padded
    cdef int p, width
    # The p predictors, then the residuals, repeated up to `width`.
    cdef double** columns
    # One value for each row.
    cdef double* y
    cdef double* residuals
    cdef double* sizes
    cdef double* weights
    cdef double* scratch
    cdef Py_ssize_t* order
    cdef double* beta
    cdef double* row
    cdef double* gram
    cdef double* directions
    # The limit that `keep_smallest` last used, and the weighted sum of squares after `refit`.
    cdef double limit, rss
    cdef uint64_t random

    cdef void* allocate(self, Py_ssize_t count) except NULL
    cdef object copy_of(self, const double* values, Py_ssize_t count)
    cdef bint stopped(self) noexcept nogil
    cdef void load_row(self, Py_ssize_t i, double* row) noexcept nogil
    cdef void update_residuals(self) noexcept nogil
    cdef void update_lengths(self, const double* lower, double* lengths) noexcept nogil
    cdef void keep_smallest(self, Py_ssize_t count) noexcept nogil
    cdef void weigh_equally(self) noexcept nogil
    cdef int factorise(self) noexcept nogil
    cdef void recall_lost_rows(self) noexcept nogil
    cdef void refit(self) noexcept nogil
    cdef Py_ssize_t draw_row(self, Py_ssize_t drawn) noexcept nogil
    cdef void free_all(self, double* beta, double* directions) noexcept nogil
    cdef bint pass_through(
        self, Py_ssize_t i, int free, double* beta, double* directions
    ) noexcept nogil
    cdef bint draw_exact_fit(self, bint skip_dependent) noexcept nogil
