"""A box of coefficients, and a lower bound on the trimmed sum of squares within it.

A point has p + 1 coordinates, the last called t. A row's residual is (its columns . the point)
divided by t. docs/exact-search.md has the proofs.
"""

import cython
from cython import double, p_double
from cython.cimports.engine.kernels.exact_fit import Workspace
from cython.cimports.libc.math import fabs, sqrt
from cython.cimports.libc.string import memset

# The share of each term that is set aside for rounding.
_MARGIN = cython.declare(double, 1e-7)


class Box:
    """`centre` +- `half`. The other arrays describe the open rows that were last measured."""

    def __init__(self, memory: Workspace) -> None:
        self.width = memory.width
        self.centre = cython.cast(p_double, memory.reserve(4 * self.width, 8))
        self.half = self.centre + self.width
        self.gradient = self.half + self.width
        self.step = self.gradient + self.width
        self.hessian = cython.cast(p_double, memory.reserve(memory.fit_size, 8))
        self.middles = cython.cast(p_double, memory.reserve(5 * memory.n, 8))
        self.radii = self.middles + memory.n
        self.slopes = self.radii + memory.n
        self.curvatures = self.slopes + memory.n
        self.scratch = self.curvatures + memory.n

    def measure(self, rows: cython.pointer[Open]) -> cython.void:  # noqa: F821
        i: cython.int
        j: cython.int
        count: cython.int = rows.count
        middles: p_double = self.middles
        radii: p_double = self.radii
        memset(middles, 0, 8 * count)
        memset(radii, 0, 8 * count)
        for j in range(self.width):
            column: p_double = rows.columns + j * count
            centre: double = self.centre[j]
            half: double = self.half[j] + 1e-12 * (fabs(centre) + self.half[j])
            for i in range(count):
                middles[i] += column[i] * centre
                radii[i] += fabs(column[i]) * half

    def best_cut(self, count: cython.int, central: double) -> double:
        """Any cut gives a valid bound. In a wide box, one below the centre's gives a better one."""
        i: cython.int
        total: double = 0
        for i in range(count):
            total += min(self.radii[i], central)
        blur: double = total / (count * central) if central > 0 else 0.0
        return central * (1 - 0.65 * blur * blur)

    def lower_bound(self, rows: cython.pointer[Open], cut: double, limit: double) -> double:  # noqa: F821
        """A number that (trimmed sum of squares - limit) * t^2 exceeds all over the box."""
        i: cython.int
        j: cython.int
        k: cython.int
        width: cython.int = self.width
        count: cython.int = rows.count
        value: double = self.minorants(count, cut) - (count - rows.need) * cut * cut
        size: double = 0
        for j in range(width):
            pull: double = 0
            for k in range(width):
                pull += rows.gram[j * width + k] * self.centre[k]
            value += pull * self.centre[j]
            self.gradient[j] = 2 * pull + _dot(self.slopes, rows.columns + j * count, count)
            size += sqrt(rows.gram[j * (width + 1)]) * (fabs(self.centre[j]) + self.half[j])
        # -limit * t^2 is concave, so its chord lies below it.
        t: double = self.centre[width - 1]
        value -= limit * (t * t + self.half[width - 1] * self.half[width - 1]) * (1 + _MARGIN)
        self.gradient[width - 1] -= 2 * limit * t
        value -= _MARGIN * count * cut * cut + 1e-11 * size * size
        bound: double = value
        for j in range(width):
            bound -= fabs(self.gradient[j]) * self.half[j]
            self.step[j] = -self.gradient[j]
        if bound > 0 or value <= 0:
            return bound
        weighted: p_double = self.scratch
        for j in range(width):
            column: p_double = rows.columns + j * count
            for i in range(count):
                weighted[i] = self.curvatures[i] * column[i]
            for k in range(j + 1):
                entry: double = 0
                if self.half[j] > 0 and self.half[k] > 0:
                    entry = rows.gram[j * width + k] + _dot(
                        weighted, rows.columns + k * count, count
                    )
                self.hessian[j * width + k] = self.hessian[k * width + j] = 2 * entry
        return max(bound, self.minimise(value))

    def minorants(self, count: cython.int, cut: double) -> double:
        """For each row, a convex parabola below min(r^2, cut^2). Returns their central sum."""
        i: cython.int
        cap: double = cut * cut
        middles: p_double = self.middles
        radii: p_double = self.radii
        slopes: p_double = self.slopes
        curvatures: p_double = self.curvatures
        values: p_double = self.scratch
        for i in range(count):
            middle: double = fabs(middles[i])
            radius: double = radii[i] + 1e-150
            far: double = middle + radius
            excess: double = max(far * far - cap, 0.0)
            # Where the line to (far, cap) leaves the parabola r^2, or else the near end.
            start: double = max(cap / (far + sqrt(excess)), middle - radius)
            curved: cython.bint = excess <= radius * radius
            height: double = min(start * start, cap)
            slope: double = (radius * radius - excess if curved else cap - height) / (
                radius * radius if curved else max(far - start, radius)
            )
            curvatures[i] = slope if curved else 0.0
            values[i] = middle * middle if curved else height + slope * (middle - start)
            slope = 2 * middle if curved else slope
            slopes[i] = slope if middles[i] > 0 else -slope
        total: double = 0
        for i in range(count):
            total += values[i]
        return total

    def minimise(self, value: double) -> double:
        """Descend the convex model. Its tangent plane is a bound wherever the descent stops."""
        j: cython.int
        k: cython.int
        _sweep: cython.int
        width: cython.int = self.width
        bound: double = 0
        memset(self.step, 0, 8 * width)
        for _sweep in range(8):
            for j in range(width):
                curvature: double = self.hessian[j * (width + 1)]
                target: double = self.step[j] - self.gradient[j] / (curvature + 1e-150)
                move: double = min(max(target, -self.half[j]), self.half[j]) - self.step[j]
                value += move * (self.gradient[j] + move * curvature / 2)
                self.step[j] += move
                for k in range(width):
                    self.gradient[k] += move * self.hessian[j * width + k]
            bound = value
            for j in range(width):
                bound -= fabs(self.gradient[j]) * self.half[j] + self.gradient[j] * self.step[j]
            if bound > 0 or value <= 0:
                break
        return bound


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _dot(a: p_double, b: p_double, count: cython.int) -> double:
    """Four sums side by side, which the compiler turns into vector instructions."""
    i: cython.int
    sums = cython.declare(double[4], [0.0, 0.0, 0.0, 0.0])
    for i in range(0, count - 3, 4):
        sums[0] += a[i] * b[i]
        sums[1] += a[i + 1] * b[i + 1]
        sums[2] += a[i + 2] * b[i + 2]
        sums[3] += a[i + 3] * b[i + 3]
    for i in range(count & ~3, count):
        sums[0] += a[i] * b[i]
    return (sums[0] + sums[2]) + (sums[1] + sums[3])
