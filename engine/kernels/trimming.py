# cython: infer_types=True
"""What LTS and MCD share: keep the h nearest rows, and get past where that alone would stop."""

from typing import Any

import cython
import numpy as np
from cython import Py_ssize_t as Size
from cython import double, p_double
from cython.cimports.engine.kernels import linalg
from cython.cimports.engine.kernels.multistart import Multistart
from cython.cimports.libc.math import INFINITY, sqrt
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memcpy

# Rows on each side of the cut that an exchange considers.
BORDERLINE = cython.declare(cython.int, 16)


class Trimming(Multistart):
    """A search supplies the first four methods."""

    def __init__(
        self, columns: Any, y: Any, stop: Any, fit_size: cython.int, h: Size, fixed: Size
    ) -> None:
        Multistart.__init__(self, columns, y, stop, fit_size)
        self.h, self.fixed = h, fixed
        self.leverages = cython.cast(p_double, self.allocate(self.padded))
        self.whitened = cython.cast(p_double, self.allocate(2 * BORDERLINE * self.p))

    def measure(self) -> cython.void:
        """Set `sizes` to how far each row is from the fit."""

    def adopt(self) -> double:
        """Take the fit that `factorise` has prepared, and return its objective."""
        return INFINITY

    def price_rows(self) -> cython.void:
        """Set `leverages`, and `sizes` to what each row adds, or would add, to the objective."""

    def swap_ratio(self, leaves: Size, joins: Size, link: double) -> double:
        """Below 1 if this exchange lowers the objective. `link` is the rows' joint leverage."""
        return INFINITY

    def keep_nearest(self) -> cython.void:
        self.measure()
        for i in range(self.fixed):
            self.sizes[i] = -1.0
        self.keep_smallest(self.h)

    def finish(self) -> double:
        objective: double = self.converge()
        # Each exchange gains little, so few are made where a step is slow.
        rounds: Size = min(2 + 50_000_000 // (self.n * self.p * self.p), 100)
        for _round in range(rounds):
            before: double = objective
            if not objective > 0 or self.stopped() or not self.exchange():
                break
            objective = self.converge()
            if not objective < before:
                break
        return objective

    def exchange(self) -> cython.bint:
        """Swap the kept and the trimmed row that lower the objective most (Hawkins 1994).

        This allows for the move of the fit, which keeping the nearest rows does not.
        """
        p: cython.int = self.p
        kept = cython.declare(Size[16])
        trimmed = cython.declare(Size[16])
        outside: p_double = self.whitened + BORDERLINE * p
        self.price_rows()
        kept_count: cython.int = self.borderline_rows(True, kept, self.whitened)
        trimmed_count: cython.int = self.borderline_rows(False, trimmed, outside)
        best: double = 1 - 1e-10
        leaves: Size = -1
        joins: Size = -1
        for a in range(kept_count):
            for b in range(trimmed_count):
                link: double = linalg.dot(self.whitened + a * p, outside + b * p, p)
                ratio: double = self.swap_ratio(kept[a], trimmed[b], link)
                if ratio < best:
                    best, leaves, joins = ratio, kept[a], trimmed[b]
        if leaves < 0:
            return False
        self.weights[leaves], self.weights[joins] = 0.0, 1.0
        self.factorise()
        self.adopt()
        return True

    def borderline_rows(
        self, inside: cython.bint, rows: cython.pointer[Size], whitened: p_double
    ) -> cython.int:
        """The kept rows that gain most by leaving, or the trimmed ones that cost least to add."""
        costs = cython.declare(double[16])
        count: cython.int = 0
        sign: double = -1.0 if inside else 1.0
        weight: double = 1.0 if inside else 0.0
        worst: double = 1e290
        for i in range(self.fixed, self.n):
            # Rows on the other side get a prohibitive cost, which is quicker than a branch.
            other: double = self.weights[i] - weight
            cost: double = sign * self.sizes[i] + other * other * 1e300
            if not cost < worst:
                continue
            count = min(count + 1, BORDERLINE)
            place: cython.int = count - 1
            while place > 0 and costs[place - 1] > cost:
                costs[place], rows[place] = costs[place - 1], rows[place - 1]
                place -= 1
            costs[place], rows[place] = cost, i
            worst = costs[count - 1] if count == BORDERLINE else worst
        for place in range(count):
            self.load_row(rows[place], whitened + place * self.p)
            linalg.solve_lower(self.gram, self.p, self.width, whitened + place * self.p)
        return count

    def shake(self, fit: double[::1], rounds: cython.int, seed: uint64_t) -> float:
        """Improve the fit in place, by refitting with random weights and finishing from there.

        The objective has many shallow dips round its lowest point, and this hops between them.
        Weights of -1 and 3 give hops of about the right length.
        """
        best: p_double = cython.address(fit[0])
        lowest: double = INFINITY
        bits: uint64_t = 0
        with cython.nogil:
            for turn in range(rounds + 1):
                self.load_fit(best)
                if turn:
                    self.keep_nearest()
                    for i in range(self.n):
                        bits = bits >> 1 if i % 64 else linalg.random_bits(cython.address(seed))
                        if i >= self.fixed:
                            self.weights[i] *= 3.0 if bits & 1 else -1.0
                    self.factorise()
                    self.adopt()
                objective: double = self.finish()
                if self.stopped():
                    break
                if objective < lowest * (1 - 1e-12):
                    lowest = objective
                    memcpy(best, self.beta, self.fit_size * cython.sizeof(double))
        return lowest

    def narrowed(self, fit: double[::1], count: Size) -> tuple[Any, Any, int] | None:
        """A small problem with the same objective near this fit: its rows, response and h.

        It has about `count` rows nearest to the cut, after p + 1 that must be fixed: these are
        the Cholesky factor of the rows well inside. None if ties leave no such band.
        """
        p: cython.int = self.p
        band: Size = 0
        with cython.nogil:
            self.load_fit(cython.address(fit[0]))
            self.keep_nearest()
            cut, n, scratch = self.limit, self.n, self.scratch
            last: Size = min(self.h + count // 2, n)
            high: double = linalg.cut_below(self.sizes, n, last, cut, cut, scratch)
            low: double = linalg.cut_below(self.sizes, n, max(last - count, 1), cut, cut, scratch)
            inner: Size = linalg.mark_up_to(self.sizes, n, low, self.weights)
            self.factorise()
            for i in range(n):
                self.order[band] = i
                band += (self.sizes[i] > low) & (self.sizes[i] <= high)
        if inner >= self.h or band > 2 * count or self.stopped():
            return None
        rows, response = np.zeros((p + 1 + band, p)), np.zeros(p + 1 + band)
        x: double[:, ::1] = rows
        y: double[::1] = response
        for j in range(p):
            for k in range(j, p):
                x[j, k] = self.gram[k * self.width + j]
        for i in range(band):
            self.load_row(self.order[i], cython.address(x[p + 1 + i, 0]))
            y[p + 1 + i] = self.y[self.order[i]]
        if self.fit_size == p:
            # The fit is a regression, and the response needs its part of the factor too.
            self.refit()
            for j in range(p):
                y[j] = linalg.dot(cython.address(x[j, 0]), self.beta, p)
            y[p] = sqrt(self.rss)
        return rows, response, p + 1 + self.h - inner
