# The least squares core that every kernel shares. Matrices are stored row by row.

from libc.stdint cimport uint64_t

cdef extern from "vector.h" nogil:
    # `padded`, `start` and `end` are multiples of this; `n` is any length.
    const int ROW_PADDING
    double sum_of_products(const double* a, const double* b, Py_ssize_t n)
    # residuals = y - columns @ beta, and sizes = |residuals|.
    void subtract_columns(
        const double* y, double** columns, const double* beta, int p, Py_ssize_t padded,
        double* residuals, double* sizes)
    # results[k] = columns @ factors[k], for a `count` that 4 divides.
    void combine_columns "FASTEST_IF(1, combine_columns)"(
        double** columns, int p, Py_ssize_t padded, double** factors, double** results, int count)
    # For a symmetric p by p matrix A of which only the lower triangle is kept: A @ x, and
    # A += times * x x'.
    void symmetric_product "FASTEST(symmetric_product)"(
        const double* lower, const double* x, int p, double* result)
    void add_square "FASTEST(add_square)"(double* lower, double times, const double* x, int p)
    # |lower @ row|^2 for each row, with `lower` a p by p lower triangle.
    void squared_lengths "FASTEST(squared_lengths)"(
        double** columns, const double* lower, int p, Py_ssize_t start, Py_ssize_t end,
        double* lengths)
    # Adds the weighted products of the columns to gram's lower triangle. 3 divides `width`.
    void add_products(
        double** columns, const double* weights, int width, Py_ssize_t start, Py_ssize_t end,
        double* gram)
    double weighted_product "FASTEST(weighted_product)"(
        const double* a, const double* b, const double* weights, Py_ssize_t padded)
    # How many values are <= limit. The second also marks them with 1, and the rest with 0.
    Py_ssize_t count_up_to "FASTEST(count_up_to)"(const double* values, Py_ssize_t n, double limit)
    Py_ssize_t mark_up_to "FASTEST(mark_up_to)"(
        const double* values, Py_ssize_t n, double limit, double* marks)
    # The largest value <= limit, and the smallest above it.
    void either_side "FASTEST(either_side)"(
        const double* values, Py_ssize_t n, double limit, double* nearest)
    # How many of |values - step * slopes| are < limit.
    Py_ssize_t count_near_line "FASTEST(count_near_line)"(
        const double* values, const double* slopes, Py_ssize_t n, double step, double limit)
    # The sums of rho(u) = 1 - (1 - u^2)^3 and of u rho'(u), for u = residual / reach up to 1.
    void bisquare_sums "FASTEST(bisquare_sums)"(
        const double* residuals, Py_ssize_t n, double reach, double* sums)
    # (1 - u^power)^2, for a power of 2, 4, 6 or 8.
    void power_weights "FASTEST(power_weights)"(
        const double* residuals, Py_ssize_t n, double reach, int power, double* weights)
    # Andrews' sin(u) / u, for u = residual / unit up to pi.
    void sine_weights "FASTEST(sine_weights)"(
        const double* residuals, Py_ssize_t n, double unit, double* weights)
    # Hampel's psi(r) / r, where psi rises up to a, is level up to b and falls to 0 at c.
    void three_part_weights "FASTEST(three_part_weights)"(
        const double* residuals, Py_ssize_t n, double a, double b, double c, double* weights)

cdef double dot(const double* a, const double* b, Py_ssize_t n) noexcept nogil

# A Givens factor is p by p + 1: the upper triangle R, then the rotated response.
cdef double add_row(double* factor, double* row, int p) noexcept nogil
cdef bint has_full_rank(const double* factor, int p) noexcept nogil
cdef void solve_factor(const double* factor, int p, double* beta) noexcept nogil

# A Cholesky factor is a lower triangle L whose rows are `width` apart.
cdef int cholesky(double* gram, int p, int width) noexcept nogil
cdef void solve_lower(const double* lower, int p, int width, double* vector) noexcept nogil
cdef void solve_transposed(const double* lower, int p, int width, double* vector) noexcept nogil
cdef void invert_lower(const double* lower, int p, int width, double* inverse) noexcept nogil

cdef double kth_smallest(double* values, Py_ssize_t n, Py_ssize_t k) noexcept nogil
cdef double cut_below(
    const double* values, Py_ssize_t n, Py_ssize_t count, double guess, double spread,
    double* scratch
) noexcept nogil

# The generator's whole state is one integer, which may start as any seed.
cdef uint64_t random_bits(uint64_t* state) noexcept nogil
cdef Py_ssize_t random_below(uint64_t* state, Py_ssize_t n) noexcept nogil
