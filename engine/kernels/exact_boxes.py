"""Branch and bound on boxes of coefficients. docs/exact-search.md has the proofs.

With t = 1 the boxes fill a cube around the best fit. 2p more faces, with t from 0 to 1, hold every
fit outside that cube, however far away.
"""

import cython
from cython import double, p_double
from cython.cimports.engine.kernels.exact_bounds import Box, Open
from cython.cimports.engine.kernels.exact_fit import has_full_rank
from cython.cimports.engine.kernels.exact_levels import Levels
from cython.cimports.engine.kernels.exact_rows import RowSearch
from cython.cimports.engine.kernels.linalg import kth_smallest
from cython.cimports.libc.math import fabs, log2, sqrt
from cython.cimports.libc.string import memcpy, memset

_DEEPEST = cython.declare(cython.int, 300)
# How many boxes may decide nothing before more rows are left to the search on rows.
_PATIENCE = cython.declare(double, 16)
# A side is never shorter than this share of its distance from 0, so that rounding stays far below
# the radius of a residual.
_FINEST = cython.declare(double, 1e-7)


@cython.final
@cython.cclass
class BoxSearch(RowSearch):
    boxes: cython.longlong
    few: cython.int
    unit: double
    box: Box
    open_rows: cython.p_int
    open_columns: p_double
    grams: p_double
    spare_fit: p_double
    # The certainly kept rows in order of arrival. fits[k] holds the first k, for k up to `fitted`.
    certain: cython.p_int
    fitted: cython.int

    def __init__(
        self, levels: Levels, twins: cython.int[::1] | None, tick: object, few: int
    ) -> None:
        RowSearch.__init__(self, levels, twins, tick)
        self.few = few
        n: cython.Py_ssize_t = self.n
        self.box = Box(self)
        self.spare_fit = cython.cast(p_double, self.reserve(self.fit_size, 8))
        depths: cython.Py_ssize_t = _DEEPEST + 2
        self.open_rows = cython.cast(cython.p_int, self.reserve(depths * n, 4))
        self.open_columns = cython.cast(p_double, self.reserve(depths * n * self.width, 8))
        self.grams = cython.cast(p_double, self.reserve(depths * self.fit_size, 8))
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
            self.box.centre[i], self.box.half[i] = 0, 1
        self.box.centre[self.p], self.box.half[self.p] = (0.5, 0.5) if face else (1.0, 0.0)
        if face:
            self.box.centre[(face - 1) // 2], self.box.half[(face - 1) // 2] = 2 * (face % 2) - 1, 0
        for i in range(self.n):
            self.open_rows[i] = i
        memcpy(self.open_columns, cython.address(columns[0, 0]), 8 * self.n * self.width)
        memset(self.grams, 0, 8 * self.fit_size)
        memset(self.fits, 0, 8 * self.fit_size)
        root: Open = Open(self.n, self.n - g, self.open_rows, self.open_columns, self.grams)
        with cython.nogil:
            self.visit(cython.address(root), 0, self.boxes)
        self.exchange()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def visit(
        self, outer: cython.pointer[Open], depth: cython.int, since: cython.longlong
    ) -> cython.int:
        """Search the box `centre` +- `half`, which lies within the one that `outer` describes.

        `since` is the number of the last box around it that decided a row.
        """
        i: cython.int
        self.boxes += 1
        self.spend((outer.count + 10) * (self.fit_size + 30))
        self.box.measure(outer)
        for i in range(outer.count):
            self.shares[i] = fabs(self.box.middles[i])
        cut: double = kth_smallest(self.shares, outer.count, outer.need - 1)
        self.try_centre(outer, cut)
        cut = self.box.best_cut(outer.count, cut)
        room: double = -self.box.lower_bound(outer, cut, self.limit / (self.unit * self.unit))
        if room < 0:
            return 0
        inner = cython.declare(Open)
        settled: cython.int = self.n - self.g - outer.need
        self.decide(outer, cython.address(inner), cut * cut, room)
        if 0 <= inner.need <= inner.count:
            self.branch(
                cython.address(inner), depth, self.boxes if inner.count < outer.count else since
            )
        for i in range(settled, self.n - self.g - inner.need):
            self.kept[self.certain[i]] = 0
        self.fitted = min(self.fitted, settled)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def branch(
        self, rest: cython.pointer[Open], depth: cython.int, since: cython.longlong
    ) -> cython.int:
        side: cython.int = -1
        # Along a ridge of ties, splitting decides no row and only doubles the work. Each open
        # row at most doubles the work on rows.
        idle: double = self.boxes - since
        few: double = self.few + (log2(idle / _PATIENCE) if idle > _PATIENCE else 0.0)
        if rest.count > few and 0 < rest.need < rest.count and depth < _DEEPEST:
            if not idle and self.lacks_rank(rest):
                return 0
            side = self.longest_side(rest)
        if side < 0:
            memcpy(self.candidates, rest.rows, 4 * rest.count)
            return self.descend(self.certain_fit(rest), self.candidates, rest.count, rest.need)
        centre: double = self.box.centre[side]
        half: double = self.box.half[side] / 2
        towards: double = half if self.box.step[side] > 0 else -half
        self.box.half[side] = half
        self.box.centre[side] = centre + towards
        self.visit(rest, depth + 1, since)
        self.box.centre[side] = centre - towards
        self.visit(rest, depth + 1, since)
        self.box.centre[side], self.box.half[side] = centre, 2 * half
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def try_centre(self, rest: cython.pointer[Open], cut: double) -> cython.int:
        """Offer the rows closest to the centre if they beat the best set. `shares` lists them."""
        i: cython.int
        j: cython.int
        total: double = 0
        for i in range(rest.need):
            total += self.shares[i] * self.shares[i]
        for i in range(self.width):
            for j in range(self.width):
                total += self.box.centre[i] * rest.gram[i * self.width + j] * self.box.centre[j]
        t: double = self.box.centre[self.p] / self.unit
        if total >= min(self.best, self.ceiling) * t * t * (1 - 1e-7):
            return 0
        found: cython.int = 0
        for i in range(rest.count):
            if fabs(self.box.middles[i]) < cut:
                self.candidates[found] = rest.rows[i]
                found += 1
        for i in range(rest.count):
            if fabs(self.box.middles[i]) == cut and found < rest.need:
                self.candidates[found] = rest.rows[i]
                found += 1
        return self.descend(self.certain_fit(rest), self.candidates, found, rest.need)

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
            self.box.slopes[i] = fabs(self.box.middles[i]) - self.box.radii[i]
            self.box.curvatures[i] = fabs(self.box.middles[i]) + self.box.radii[i]
        keep_below: double = kth_smallest(self.box.slopes, count, outer.need)
        drop_above: double = kth_smallest(self.box.curvatures, count, outer.need - 1)
        keep_below = max(keep_below, sqrt(max(cap - room, 0.0)))
        drop_above = min(drop_above, sqrt(cap + room))
        inner.count, inner.need = 0, outer.need
        inner.rows, inner.columns = outer.rows + count, outer.columns + count * width
        inner.gram = outer.gram + self.fit_size
        memcpy(inner.gram, outer.gram, 8 * self.fit_size)
        for i in range(count):
            middle: double = fabs(self.box.middles[i])
            if middle + self.box.radii[i] < keep_below:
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
                inner.count += middle - self.box.radii[i] <= drop_above
        for j in range(width):
            for i in range(inner.count):
                inner.columns[j * inner.count + i] = outer.columns[j * count + inner.rows[i]]
        for i in range(inner.count):
            # A row counts towards the next split by the share of its range that matters.
            radius: double = self.box.radii[inner.rows[i]]
            self.shares[i] = 1 / (radius + sqrt(cap) + 1e-150)
            inner.rows[i] = outer.rows[inner.rows[i]]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def longest_side(self, rest: cython.pointer[Open]) -> cython.int:
        """The side that moves the open rows most, or -1 if no split can tell them apart."""
        i: cython.int
        j: cython.int
        if self.twins:
            i = 1
            while i < rest.count and self.twins[rest.rows[i]] == self.twins[rest.rows[0]]:
                i += 1
            if i == rest.count:
                return -1
        side: cython.int = -1
        longest: double = 0
        for j in range(self.width):
            if self.box.half[j] <= _FINEST * fabs(self.box.centre[j]):
                continue
            length: double = 0
            for i in range(rest.count):
                length += fabs(rest.columns[j * rest.count + i]) * self.shares[i]
            if length * self.box.half[j] > longest:
                side, longest = j, length * self.box.half[j]
        return side

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def certain_fit(self, rest: cython.pointer[Open]) -> p_double:
        """The fit to the certainly kept rows. Few boxes need it, so it is updated only then."""
        settled: cython.int = self.n - self.g - rest.need
        while self.fitted < settled:
            fit: p_double = self.fits + (self.fitted + 1) * self.fit_size
            memcpy(fit, fit - self.fit_size, 8 * self.fit_size)
            self.add(fit, self.certain[self.fitted])
            self.fitted += 1
        return self.fits + settled * self.fit_size

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def lacks_rank(self, rest: cython.pointer[Open]) -> cython.bint:
        """Whether every set in the box loses rank. This is what ends the boxes at infinity."""
        i: cython.int
        fit: p_double = self.spare_fit
        memcpy(fit, self.certain_fit(rest), 8 * self.fit_size)
        for i in range(rest.count):
            if i % self.width == 0 and has_full_rank(fit, self.p):
                return False
            self.add(fit, rest.rows[i])
        return not has_full_rank(fit, self.p)
