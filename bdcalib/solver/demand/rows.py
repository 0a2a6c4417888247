"""The pass over points and balls in memory."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bdcalib.solver.checks import Array, Labels
from bdcalib.solver.demand import sampling
from bdcalib.solver.demand.items import SQUARED, Items, Measure, Pass, Sums
from bdcalib.solver.demand.sampling import Columns
from bdcalib.solver.kernels import passes, terms
from bdcalib.solver.kernels.products import ProductTracker, RoughPoints
from bdcalib.solver.kernels.records import Indices
from bdcalib.solver.kernels.threads import chunk_count, over_chunks
from bdcalib.solver.kernels.tracking import Tracker

TRACKED_FROM = 1_000_000  # the work of a pass, from which skipping settled points pays
PRODUCTS_DIM, PRODUCTS_K, PRODUCTS_ROWS = 48, 16, 2000  # from these on, matrix products are faster
NONE = np.empty(0)  # for the kernels: no radii, or no weights
NONE.flags.writeable = False  # like the arrays it stands in for, so one compilation serves both


def distances_from(positions: Array, centers: Array, labels: Labels) -> Array:
    """The distance of each position from the centre that its label names."""
    apart, step = np.empty(len(positions)), 50_000 // positions.shape[1] + 1
    for rows in (slice(first, first + step) for first in range(0, len(positions), step)):
        offsets = centers[labels[rows]] - positions[rows]  # in blocks that fit in the cache
        apart[rows] = np.sqrt(np.einsum("md,md->m", offsets, offsets))
    return apart


def sweep_rows(
    start: int, stop: int, columns: Columns, centers: Array, labels: Labels, measure: Measure
) -> Array:
    """The sums of some rows, from the kernel that suits the measure."""
    if measure is SQUARED or measure == SQUARED:  # `is` spares a tiny pass the comparison
        return passes.sweep(start, stop, *columns, centers, labels)
    return terms.sweep(start, stop, *columns, centers, labels, measure.terms)


class Rows(Items):
    """Balls around the `positions`, or points if there are no `radii`."""

    def __init__(self, positions: Array, radii: Array | None, weights: Array | None) -> None:
        super().__init__(positions, weights)
        self.radii = radii
        self.total_weight = float(len(positions) if weights is None else weights.sum())
        self.columns: Columns = (
            positions,
            NONE if radii is None else radii,
            NONE if weights is None else weights,
        )

    @staticmethod
    def joined(parts: Sequence[Columns], measure: Measure) -> "Rows":
        """The rows of all the parts."""
        positions, radii, weights = map(np.concatenate, zip(*parts, strict=True))
        for column in (positions, radii, weights):
            column.flags.writeable = False
        rows = Rows(positions, radii if len(radii) else None, weights if len(weights) else None)
        return rows.measured(measure)

    def sweep(self, centers: Array, labels: Labels = passes.NO_LABELS) -> Sums:
        rows = len(self.positions)
        if (chunks := chunk_count(rows, len(centers), self.dim)) == 1:
            return Sums(sweep_rows(0, rows, self.columns, centers, labels, self.measure))
        parts = over_chunks(sweep_rows, rows, chunks, self.columns, centers, labels, self.measure)
        return Sums(sum(parts[1:], parts[0]))

    def tracked(self, k: int) -> Pass | None:
        positions, _, weights = self.columns
        if self._suits_products(k):
            return _Tracked(ProductTracker(positions, weights, k, self._rough), None)
        if self.radii is not None or len(self) * k * (self.dim + 2) < TRACKED_FROM:
            return None
        return _Tracked(Tracker(positions, weights, k), self)

    def _suits_products(self, k: int) -> bool:
        large = self.dim >= PRODUCTS_DIM and k >= PRODUCTS_K and len(self) >= PRODUCTS_ROWS
        return large and self.radii is None and self.measure == SQUARED and k <= len(self) // 4

    @cached_property
    def _rough(self) -> RoughPoints:
        return RoughPoints(self.positions)

    def assign(self, centers: Array) -> tuple[Labels, float]:
        if self._suits_products(len(centers)):
            return self.start_descent(len(centers)).assign(centers)
        labels = np.empty(len(self), dtype=np.int32)
        return labels, self.sweep(centers, labels).total

    def distances(self, centers: Array, labels: Labels) -> Array:
        apart = self.measure.metric.distances(distances_from(self.positions, centers, labels))
        return apart if self.radii is None else np.maximum(apart - self.radii, 0)

    def costs(self, centers: Array, labels: Labels) -> Array:
        each = self.distances(centers, labels) ** self.measure.objective.power
        return np.bincount(labels, each * self.all_weights(), len(centers)).astype(float)

    def sample(self) -> "Rows":
        if len(self) <= sampling.SIZE:
            return self
        starts = range(0, len(self), sampling.SIZE)
        parts = [self._take(slice(start, start + sampling.SIZE)) for start in starts]

        def over_parts(function: Callable[..., Any], *arguments: Sequence[Any]) -> list[Any]:
            return list(map(function, parts, *arguments))

        drawn = sampling.weighted_sample(over_parts, len(parts), self.positions[0])
        return Rows.joined(drawn, self.measure)

    def take(self, rows: Indices, weights: Array) -> "Rows":
        return Rows.joined([(*self._take(rows)[:2], weights)], self.measure)

    def same(self, first: Indices, second: Indices) -> NDArray[np.bool_]:
        alike = (self.positions[first] == self.positions[second]).all(axis=1)
        return alike if self.radii is None else alike & (self.radii[first] == self.radii[second])

    def _take(self, rows: Any) -> Columns:
        positions, radii, weights = (
            column[rows] if len(column) else column for column in self.columns
        )
        return positions, radii, weights


class _Tracked(Pass):
    """Passes that skip settled points. The labels come from `rows`, where that is as quick."""

    def __init__(self, tracker: Tracker, rows: Rows | None) -> None:
        self.tracker, self.rows = tracker, rows

    def sweep(self, centers: Array) -> Sums:
        return Sums(self.tracker(centers))

    def assign(self, centers: Array) -> tuple[Labels, float]:
        if self.rows is not None:
            return self.rows.assign(centers)
        cost = self.sweep(centers).total
        return self.tracker.labels.copy(), cost
