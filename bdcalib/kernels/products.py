"""Passes over points in many dimensions, where a matrix product finds the nearest centres fastest.

‖x - a‖² = ‖a‖² - 2 x·a + ‖x‖² loses digits, the more so in single precision. So it only rules
centres out, with a bound on its error. Where more than one centre is left, differences in double
precision decide, and the sums come from differences too. The results are those of a plain pass.
"""

import numpy as np

from bdcalib.checks import Array, Labels
from bdcalib.kernels.compiler import compiled
from bdcalib.kernels.records import Indices
from bdcalib.kernels.threads import chunk_count, over_chunks
from bdcalib.kernels.tracking import SAFE, Tracker

BLOCK = 500_000  # products at a time
SINGLE = 2.0**-24  # the relative error of one rounding


@compiled(nogil=True, fastmath={"reassoc"})
def _round(
    start: int, stop: int, points: Array, origin: Array, scale: float, out: Array, squares: Array
) -> None:
    """Write the points, shifted and scaled, in single precision, and their squared lengths."""
    for i in range(start, stop):
        point, rough, squared = points[i], out[i], 0.0
        for j in range(len(origin)):
            rough[j] = shifted = (point[j] - origin[j]) * scale
            squared += shifted * shifted
        squares[i] = squared


class RoughPoints:
    """Points in single precision, around their middle and scaled to a size of about one."""

    def __init__(self, points: Array) -> None:
        some = points[:: len(points) // 256 | 1].astype(float)
        self.origin = some.mean(axis=0)
        self.scale = 1 / (np.abs(some - self.origin).max() or 1.0)
        self.rows, self.squares = self.like(points)

    def like(self, points: Array) -> tuple[Array, Array]:
        """Other points in the same form, and their squared lengths."""
        (rows, dim), frame = points.shape, (self.origin, self.scale)
        out: Array = np.empty((rows, dim), np.float32)  # type: ignore[assignment]
        squares = np.empty(rows)
        over_chunks(_round, rows, chunk_count(rows, 8, dim), points, *frame, out, squares)
        return out, squares


@compiled(nogil=True, fastmath={"reassoc"})
def _relabel(
    rows: Indices, products: Array, squares: Array, center_squares: Array, scale: float,
    points: Array, weights: Array, centers: Array, labels: Labels, expiry: Array, drift: Array,
    sums: Array,
) -> None:  # fmt: skip
    """Update the labels and expiries of some rows, and the sums for those that change sides."""
    k, dim = centers.shape
    floors, lengths = np.empty(k), np.sqrt(center_squares)
    for i, row in enumerate(rows):
        own, doubt = squares[row], 2 * (dim + 4) * SINGLE * np.sqrt(squares[row])
        for center in range(k):  # the least that each squared distance can be
            rough = (own + center_squares[center]) * SAFE - 2 * products[i, center]
            floors[center] = rough - doubt * lengths[center] - 1e-30
        now, least, second = 0, np.inf, np.inf
        for center in range(k):
            if floors[center] < second:
                second = max(floors[center], least)
                if floors[center] < least:
                    now, least = center, floors[center]
        ceiling = least + 2 * doubt * lengths[now] + 1e-11 * (own + center_squares[now]) + 2e-30
        margin, point = (np.sqrt(max(second, 0.0)) - np.sqrt(ceiling)) / scale, points[row]
        if not (margin > 0 and own < 1e30):
            least, margin = np.inf, 0.0
            for center in range(k):
                if not (floors[center] > ceiling and own < 1e30):
                    squared = 0.0
                    for j in range(dim):
                        squared += (centers[center, j] - point[j]) ** 2
                    if squared < least:
                        now, least = center, squared
        expiry[row] = (margin + drift[now]) * SAFE
        weight, before = weights[row] if len(weights) else 1.0, labels[row]
        for center, share in ((np.intp(before), -weight), (now, weight)):
            if before != now and center >= 0:
                x, own_sums, squared = centers[center], sums[center], 0.0
                for j in range(dim):
                    own_sums[j] += share * (x[j] - point[j])
                    squared += (x[j] - point[j]) ** 2
                own_sums[dim] += share
                own_sums[dim + 1] += share * squared
        labels[row] = now


class ProductTracker(Tracker):
    """A `Tracker` that looks at the expired points by matrix products."""

    def __init__(self, points: Array, weights: Array, k: int, rough: RoughPoints) -> None:
        super().__init__(points, weights, k)
        self.rough = rough

    def afresh(self, centers: Array) -> Array:
        self.labels[:] = -1
        return self._look(np.arange(len(self.labels)), centers, np.zeros((len(centers), centers.shape[1] + 2)))

    def update(self, sums: Array, centers: Array) -> Array:
        due = np.flatnonzero(self.expiry <= self.drift[self.labels])
        if len(due) > 0.7 * len(self.labels):  # picking them out would cost more than it saves
            due = np.arange(len(self.labels))
        return self._look(due, centers, sums)

    def _look(self, due: Indices, centers: Array, sums: Array) -> Array:
        rough, step = self.rough, max(BLOCK // len(centers), 64)
        columns, squares = rough.like(centers)
        if squares.max() > 1e30:  # too far for single precision, so every centre is checked
            columns[:], squares[:] = 0, np.nan
        state = *self.data, centers, self.labels, self.expiry, self.drift, sums
        for first in range(0, len(due), step):
            rows = due[first : first + step]
            whole = len(due) == len(self.labels)
            with np.errstate(all="ignore"):
                products = rough.rows[slice(first, first + step) if whole else rows] @ columns.T
            _relabel(rows, products, rough.squares, squares, rough.scale, *state)
        return sums
