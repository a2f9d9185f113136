cimport cython

# What is known of the rows within a box.
cdef struct Open:
    # `count` rows are undecided, and `need` of them are to be kept.
    int count
    int need
    int* rows
    # Their columns, one after another, each of length `count`.
    double* columns
    # The sums of products of the columns of the rows that are certainly kept.
    double* gram

@cython.final
cdef class Box:
    cdef int width
    cdef double* centre
    cdef double* half
    # The convex model of the bound, and the way from the centre to its lowest point.
    cdef double* gradient
    cdef double* hessian
    cdef double* step
    # For each open row: its residual at the centre, how far that can move, and its minorant.
    cdef double* middles
    cdef double* radii
    cdef double* slopes
    cdef double* curvatures
    cdef double* scratch

    cdef void measure(self, Open* rows) noexcept nogil
    cdef double best_cut(self, int count, double central) noexcept nogil
    cdef double lower_bound(self, Open* rows, double cut, double limit) noexcept nogil
    cdef double minorants(self, int count, double cut) noexcept nogil
    cdef double minimise(self, double value) noexcept nogil
