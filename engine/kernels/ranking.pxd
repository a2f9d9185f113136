from libc.math cimport floor

cdef struct Ranked:
    double key
    Py_ssize_t row

cdef inline Ranked rank(double score, double unit, Py_ssize_t row) noexcept nogil:
    # Scores are rounded to whole units, so that rounding error never breaks a tie.
    cdef Ranked ranked
    ranked.key = floor(score / unit + 0.5)
    ranked.row = row
    return ranked

cdef void keep_smallest(Ranked* ranked, Py_ssize_t count, Py_ssize_t size) noexcept nogil
cdef void spanning_first(
    Ranked* ranked, double** columns, Py_ssize_t n, int p, double* basis, const int* stop
) noexcept nogil
