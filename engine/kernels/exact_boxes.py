"""Branch and bound on boxes of coefficients. docs/exact-search.md has the proofs.

A point theta has p + 1 coordinates, the last called t. A row's residual is (its columns . theta)
divided by t. With t = 1 the boxes fill a cube around the best fit; 2p more faces, with t from 0 to
1, hold every fit outside that cube, however far away.
"""

import cython
from cython import double, p_double
from cython.cimports.engine.kernels.exact_fit import has_full_rank
from cython.cimports.engine.kernels.exact_levels import Levels
from cython.cimports.engine.kernels.exact_rows import RowSearch
from cython.cimports.engine.kernels.linalg import kth_smallest
from cython.cimports.libc.math import fabs, sqrt
from cython.cimports.libc.string import memcpy, memset

_DEEPEST = cython.declare(cython.int, 160)
# A side is never shorter than this share of its distance from 0, so that rounding stays far below
# the radius of a residual and within _MARGIN.
_FINEST = cython.declare(double, 1e-7)
_MARGIN = cython.declare(double, 1e-7)

# The rows not yet decided within a box, and those certainly kept.
Open = cython.struct(
    count=cython.int,
    need=cython.int,
    rows=cython.p_int,
    # One column after another, each of length `count`.
    columns=p_double,
    # The sums of products of the kept rows' columns.
    gram=p_double,
)


@cython.final
@cython.cclass
class BoxSearch(RowSearch):
    boxes = cython.declare(cython.longlong, visibility="readonly")
    few: cython.int
    unit: double
    centre: p_double
    half: p_double
    gradient: p_double
    step: p_double
    hessian: p_double
    open_rows: cython.p_int
    open_columns: p_double
    grams: p_double
    # For each open row: its residual at the centre, how far that can move, and its minorant.
    middles: p_double
    radii: p_double
    slopes: p_double
    curvatures: p_double
    # The certainly kept rows in order of arrival. fits[k] holds the first k, for k up to `fitted`.
    certain: cython.p_int
    fitted: cython.int

    def __init__(
        self, levels: Levels, twins: cython.int[::1] | None, tick: object, few: int
    ) -> None:
        RowSearch.__init__(self, levels, twins, tick)
        self.few = few
        n: cython.Py_ssize_t = self.n
        self.centre = cython.cast(p_double, self.reserve(4 * self.width, 8))
        self.half = self.centre + self.width
        self.gradient = self.half + self.width
        self.step = self.gradient + self.width
        self.hessian = cython.cast(p_double, self.reserve(self.fit_size, 8))
        depths: cython.Py_ssize_t = _DEEPEST + 2
        self.open_rows = cython.cast(cython.p_int, self.reserve(depths * n, 4))
        self.open_columns = cython.cast(p_double, self.reserve(depths * n * self.width, 8))
        self.grams = cython.cast(p_double, self.reserve(depths * self.fit_size, 8))
        self.middles = cython.cast(p_double, self.reserve(4 * n, 8))
        self.radii = self.middles + n
        self.slopes = self.radii + n
        self.curvatures = self.slopes + n
        self.certain = cython.cast(cython.p_int, self.reserve(n, 4))

    def run_face(
        self,
        g: cython.int,
        ceiling: double,
        columns: double[:, ::1],
        unit: double,
        face: cython.int,
    ) -> None:
        """Find the best set of level g with its fit on this face, if its RSS is at most `ceiling`.

        `columns` spans the predictors and ends with a fit's residuals in multiples of `unit`.
        Face 0 is the cube, and faces 1 to 2p lie outside it.
        """
        i: cython.int
        self.begin(g, ceiling)
        self.unit, self.fitted = unit, 0
        for i in range(self.p):
            self.centre[i], self.half[i] = 0, 1
        self.centre[self.p], self.half[self.p] = (0.5, 0.5) if face else (1.0, 0.0)
        if face:
            self.centre[(face - 1) // 2], self.half[(face - 1) // 2] = 2 * (face % 2) - 1, 0
        for i in range(self.n):
            self.open_rows[i] = i
        memcpy(self.open_columns, cython.address(columns[0, 0]), 8 * self.n * self.width)
        memset(self.grams, 0, 8 * self.fit_size)
        memset(self.fits, 0, 8 * self.fit_size)
        root: Open = Open(self.n, self.n - g, self.open_rows, self.open_columns, self.grams)
        with cython.nogil:
            self.visit(cython.address(root), 0)
        self.exchange()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def visit(self, outer: cython.pointer[Open], depth: cython.int) -> cython.int:
        """Search the box `centre` +- `half`, which lies within the one that `outer` describes."""
        i: cython.int
        self.boxes += 1
        self.spend((outer.count + 10) * (self.fit_size + 30))
        self.measure(outer)
        for i in range(outer.count):
            self.shares[i] = fabs(self.middles[i])
        cut: double = kth_smallest(self.shares, outer.count, outer.need - 1)
        self.try_centre(outer, cut)
        room: double = -self.lower_bound(outer, cut)
        if room < 0:
            return 0
        inner: Open
        settled: cython.int = self.n - self.g - outer.need
        self.decide(outer, cython.address(inner), cut * cut, room)
        if 0 <= inner.need <= inner.count:
            self.branch(cython.address(inner), depth, inner.count < outer.count)
        for i in range(settled, self.n - self.g - inner.need):
            self.kept[self.certain[i]] = 0
        self.fitted = min(self.fitted, settled)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def branch(
        self, box: cython.pointer[Open], depth: cython.int, changed: cython.bint
    ) -> cython.int:
        side: cython.int = -1
        if box.count > self.few and 0 < box.need < box.count and depth < _DEEPEST:
            if changed and self.centre[self.p] == self.half[self.p] and self.lacks_rank(box):
                return 0
            side = self.longest_side(box)
        if side < 0:
            memcpy(self.candidates, box.rows, 4 * box.count)
            return self.descend(self.certain_fit(box), self.candidates, box.count, box.need)
        centre: double = self.centre[side]
        half: double = self.half[side] / 2
        towards: double = half if self.step[side] > 0 else -half
        self.half[side] = half
        self.centre[side] = centre + towards
        self.visit(box, depth + 1)
        self.centre[side] = centre - towards
        self.visit(box, depth + 1)
        self.centre[side], self.half[side] = centre, 2 * half
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def measure(self, box: cython.pointer[Open]) -> cython.void:
        i: cython.int
        j: cython.int
        count: cython.int = box.count
        middles: p_double = self.middles
        radii: p_double = self.radii
        memset(middles, 0, 8 * count)
        memset(radii, 0, 8 * count)
        for j in range(self.width):
            column: p_double = box.columns + j * count
            centre: double = self.centre[j]
            half: double = self.half[j] + 1e-12 * (fabs(centre) + self.half[j])
            for i in range(count):
                middles[i] += column[i] * centre
                radii[i] += fabs(column[i]) * half

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def try_centre(self, box: cython.pointer[Open], cut: double) -> cython.int:
        """Offer the rows closest to the centre if they beat the best set. `shares` lists them."""
        i: cython.int
        j: cython.int
        total: double = 0
        for i in range(box.need):
            total += self.shares[i] * self.shares[i]
        for i in range(self.width):
            for j in range(self.width):
                total += self.centre[i] * box.gram[i * self.width + j] * self.centre[j]
        t: double = self.centre[self.p] / self.unit
        if total >= min(self.best, self.ceiling) * t * t * (1 - _MARGIN):
            return 0
        found: cython.int = 0
        for i in range(box.count):
            if fabs(self.middles[i]) < cut:
                self.candidates[found] = box.rows[i]
                found += 1
        for i in range(box.count):
            if fabs(self.middles[i]) == cut and found < box.need:
                self.candidates[found] = box.rows[i]
                found += 1
        return self.descend(self.certain_fit(box), self.candidates, found, box.need)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def lower_bound(self, box: cython.pointer[Open], cut: double) -> double:
        """A number that (trimmed sum of squares - limit) * t^2 exceeds all over the box."""
        i: cython.int
        j: cython.int
        k: cython.int
        width: cython.int = self.width
        count: cython.int = box.count
        value: double = self.minorants(count, cut) - (count - box.need) * cut * cut
        size: double = 0
        for j in range(width):
            pull: double = 0
            for k in range(width):
                pull += box.gram[j * width + k] * self.centre[k]
            value += pull * self.centre[j]
            self.gradient[j] = 2 * pull + _dot(self.slopes, box.columns + j * count, count)
            size += sqrt(box.gram[j * (width + 1)]) * (fabs(self.centre[j]) + self.half[j])
        # -limit * t^2 is concave, so its chord lies below it.
        limit: double = self.limit / (self.unit * self.unit)
        t: double = self.centre[self.p]
        value -= limit * (t * t + self.half[self.p] * self.half[self.p]) * (1 + _MARGIN)
        self.gradient[self.p] -= 2 * limit * t
        value -= _MARGIN * count * cut * cut + 1e-11 * size * size
        bound: double = value
        for j in range(width):
            bound -= fabs(self.gradient[j]) * self.half[j]
            self.step[j] = -self.gradient[j]
        if bound > 0 or value <= 0:
            return bound
        weighted: p_double = self.shares
        for j in range(width):
            column: p_double = box.columns + j * count
            for i in range(count):
                weighted[i] = self.curvatures[i] * column[i]
            for k in range(j + 1):
                entry: double = 0
                if self.half[j] > 0 and self.half[k] > 0:
                    entry = box.gram[j * width + k] + _dot(weighted, box.columns + k * count, count)
                self.hessian[j * width + k] = self.hessian[k * width + j] = 2 * entry
        return max(bound, self.minimise(value))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def minorants(self, count: cython.int, cut: double) -> double:
        """For each row, a convex parabola below min(r^2, cut^2). Returns their central sum."""
        i: cython.int
        cap: double = cut * cut
        middles: p_double = self.middles
        radii: p_double = self.radii
        slopes: p_double = self.slopes
        curvatures: p_double = self.curvatures
        values: p_double = self.shares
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

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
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
    @cython.nogil
    @cython.exceptval(check=False)
    def decide(
        self,
        outer: cython.pointer[Open],
        inner: cython.pointer[Open],
        cap: double,
        room: double,
    ) -> cython.void:
        """Settle the rows that are kept, or removed, by every fit in the box that could win."""
        i: cython.int
        j: cython.int
        k: cython.int
        count: cython.int = outer.count
        width: cython.int = self.width
        for i in range(count):
            self.slopes[i] = fabs(self.middles[i]) - self.radii[i]
            self.curvatures[i] = fabs(self.middles[i]) + self.radii[i]
        keep_below: double = kth_smallest(self.slopes, count, outer.need)
        drop_above: double = kth_smallest(self.curvatures, count, outer.need - 1)
        keep_below = max(keep_below, sqrt(max(cap - room, 0.0)))
        drop_above = min(drop_above, sqrt(cap + room))
        inner.count, inner.need = 0, outer.need
        inner.rows, inner.columns = outer.rows + count, outer.columns + count * width
        inner.gram = outer.gram + self.fit_size
        memcpy(inner.gram, outer.gram, 8 * self.fit_size)
        for i in range(count):
            middle: double = fabs(self.middles[i])
            if middle + self.radii[i] < keep_below:
                self.certain[self.n - self.g - inner.need] = outer.rows[i]
                self.kept[outer.rows[i]] = 1
                inner.need -= 1
                for j in range(width):
                    self.work[j] = outer.columns[j * count + i]
                for j in range(width):
                    for k in range(width):
                        inner.gram[j * width + k] += self.work[j] * self.work[k]
            else:
                inner.rows[inner.count] = i
                inner.count += middle - self.radii[i] <= drop_above
        for j in range(width):
            for i in range(inner.count):
                inner.columns[j * inner.count + i] = outer.columns[j * count + inner.rows[i]]
        for i in range(inner.count):
            # A row counts towards the next split by the share of its range that matters.
            radius: double = self.radii[inner.rows[i]]
            self.shares[i] = 1 / (radius + sqrt(cap) + 1e-150)
            inner.rows[i] = outer.rows[inner.rows[i]]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def longest_side(self, box: cython.pointer[Open]) -> cython.int:
        """The side that moves the open rows most, or -1 if no split can tell them apart."""
        i: cython.int
        j: cython.int
        if self.twins:
            i = 1
            while i < box.count and self.twins[box.rows[i]] == self.twins[box.rows[0]]:
                i += 1
            if i == box.count:
                return -1
        side: cython.int = -1
        longest: double = 0
        for j in range(self.width):
            length: double = 0
            for i in range(box.count):
                length += fabs(box.columns[j * box.count + i]) * self.shares[i]
            if length * self.half[j] > longest:
                side, longest = j, length * self.half[j]
        if side >= 0 and self.half[side] < _FINEST * fabs(self.centre[side]):
            return -1
        return side

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def certain_fit(self, box: cython.pointer[Open]) -> p_double:
        """The fit to the certainly kept rows. Few boxes need it, so it is updated only then."""
        settled: cython.int = self.n - self.g - box.need
        while self.fitted < settled:
            fit: p_double = self.fits + (self.fitted + 1) * self.fit_size
            memcpy(fit, fit - self.fit_size, 8 * self.fit_size)
            self.add(fit, self.certain[self.fitted])
            self.fitted += 1
        return self.fits + settled * self.fit_size

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def lacks_rank(self, box: cython.pointer[Open]) -> cython.bint:
        """Whether every set in the box loses rank. This is what ends the boxes at infinity."""
        i: cython.int
        fit: p_double = self.hessian
        memcpy(fit, self.certain_fit(box), 8 * self.fit_size)
        for i in range(box.count):
            if i % self.width == 0 and has_full_rank(fit, self.p):
                return False
            self.add(fit, box.rows[i])
        return not has_full_rank(fit, self.p)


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
