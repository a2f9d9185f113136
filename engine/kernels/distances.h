/* The forward search's pass over all rows. Cython cannot ask for a vectorised minimum. */
#include "vector.h"

/* Squared scores stop here, short of overflow. */
#define HUGE_SCORE 1e290

typedef struct {
    double rss, highest_inside, lowest_outside, nearest_outside;
} Extremes;

#if defined(__GNUC__)
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#else
#define ALWAYS_INLINE static inline
#endif

ALWAYS_INLINE Extremes measure_rows_portable(const double *e, const double *leverage,
                                             const double *inside, ptrdiff_t n, int by_residual,
                                             double *d_squared, double *key) {
    double rss = 0, highest = 0, lowest = HUGE_SCORE, nearest = HUGE_SCORE;
    const double share = by_residual ? 1 : 0;
#if defined(__GNUC__)
#pragma omp simd reduction(+ : rss) reduction(max : highest) reduction(min : lowest, nearest)
#endif
    for (ptrdiff_t i = 0; i < n; i++) {
        double square = e[i] * e[i] < HUGE_SCORE ? e[i] * e[i] : HUGE_SCORE;
        double freedom = 1 + (1 - 2 * inside[i]) * leverage[i], ratio = square / freedom;
        /* The fit passes through a row of leverage 1, so its residual says nothing. */
        double d = freedom > 1e-10 ? ratio : 0, score = share * square + (1 - share) * d;
        double barred = HUGE_SCORE * inside[i], kept = score * inside[i];
        d_squared[i] = d, key[i] = score;
        rss += square * inside[i];
        highest = highest > kept ? highest : kept;
        lowest = lowest < score + barred ? lowest : score + barred;
        nearest = nearest < d + barred ? nearest : d + barred;
    }
    Extremes found = {rss, highest, lowest, nearest};
    return found;
}

#ifdef HAS_AVX2
static inline __attribute__((target("avx2,fma"))) Extremes
measure_rows_avx2(const double *e, const double *leverage, const double *inside, ptrdiff_t n,
                  int by_residual, double *d_squared, double *key) {
    return measure_rows_portable(e, leverage, inside, n, by_residual, d_squared, key);
}
#endif
