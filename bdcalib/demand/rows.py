"""The pass over points and balls in memory."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bdcalib.checks import Array, Labels
from bdcalib.demand import sampling
from bdcalib.demand.items import Items, Pass, Sums
from bdcalib.demand.sampling import Columns
from bdcalib.kernels import passes
from bdcalib.kernels.threads import chunk_count, over_chunks
from bdcalib.kernels.tracking import Tracker

TRACKED_FROM = 1_000_000  # the work of a pass, from which skipping settled points pays
NONE = np.empty(0)  # for the kernels: no radii, or no weights
NONE.flags.writeable = False  # like the arrays it stands in for, so one compilation serves both


class Rows(Items):
    """Balls around the `sites`, or points if there are no `radii`."""

    def __init__(self, sites: Array, radii: Array | None, weights: Array | None) -> None:
        super().__init__(sites, weights)
        self.radii = radii
        self.total_weight = float(len(sites) if weights is None else weights.sum())
        self.columns: Columns = (
            sites,
            NONE if radii is None else radii,
            NONE if weights is None else weights,
        )

    @staticmethod
    def joined(parts: Sequence[Columns]) -> "Rows":
        """The rows of all the parts."""
        sites, radii, weights = map(np.concatenate, zip(*parts, strict=True))
        for column in (sites, radii, weights):
            column.flags.writeable = False
        return Rows(sites, radii if len(radii) else None, weights if len(weights) else None)

    def sweep(self, centers: Array) -> Sums:
        rows = len(self.sites)
        chunks = chunk_count(rows, len(centers), self.dim)
        parts: list[Array] = over_chunks(passes.sweep, rows, chunks, *self.columns, centers)
        return Sums(sum(parts[1:], parts[0]))

    def start_descent(self, k: int) -> Pass:
        if self.radii is not None or len(self) * k * (self.dim + 2) < TRACKED_FROM:
            return self.sweep
        tracker = Tracker(self.sites, NONE if self.weights is None else self.weights, k)
        return lambda centers: Sums(tracker(centers))

    def assign(self, centers: Array) -> tuple[Labels, float]:
        labels = np.empty(len(self), dtype=np.int32)
        chunks = chunk_count(len(self), len(centers), self.dim)
        costs = over_chunks(passes.label, len(self), chunks, *self.columns, centers, labels)
        return labels, float(np.sum(costs))

    def distances(self, centers: Array, labels: Labels) -> Array:
        apart = np.linalg.norm(self.sites - centers[labels], axis=1)
        return apart if self.radii is None else np.maximum(apart - self.radii, 0)

    def sample(self) -> "Rows":
        if len(self) <= sampling.SIZE:
            return Rows.joined([self._take(sampling.fixed_order(self.sites, self.all_weights()))])
        starts = range(0, len(self), sampling.SIZE)
        parts = [self._take(slice(start, start + sampling.SIZE)) for start in starts]

        def over_parts(function: Callable[..., Any], *arguments: Sequence[Any]) -> list[Any]:
            return list(map(function, parts, *arguments))

        return Rows.joined(sampling.weighted_sample(over_parts, len(parts), self.sites[0]))

    def _take(self, rows: Any) -> Columns:
        sites, radii, weights = (column[rows] if len(column) else column for column in self.columns)
        return sites, radii, weights
