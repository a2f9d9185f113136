cdef void add_row(double* fit, const double* row, double* work, int p, double tiny) noexcept nogil
cdef bint has_full_rank(const double* fit, int p) noexcept nogil
cdef void solve(const double* fit, int p, double* beta) noexcept nogil

cdef class Workspace:
    cdef list blocks
    cdef object tick
    cdef double unreported
    cdef double* z
    cdef int n, p, width, fit_size
    cdef readonly double tolerance
    cdef double* work

    cdef void* reserve(self, Py_ssize_t count, Py_ssize_t size) except NULL
    cdef int spend(self, double steps) except -1 nogil
    cdef int pause(self) except -1
    cdef void add(self, double* fit, int row) noexcept nogil
    cdef double rss_of(self, const double* fit, int h) noexcept nogil
    cdef bint beats(
        self, double rss, const unsigned char* kept, double best, const unsigned char* best_kept
    ) noexcept nogil
