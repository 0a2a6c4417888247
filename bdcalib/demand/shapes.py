"""The pass over convex sets of any kind."""

from collections.abc import Sequence

import numpy as np

from bdcalib.checks import Array, Labels
from bdcalib.demand.items import Items, Sums
from bdcalib.demand.sampling import fixed_order
from bdcalib.kernels.projections import nearest_centers
from bdcalib.regions.projection import FormulaTable, Projection


class ConvexSets(Items):
    """Each set pulls on its centre from its own nearest point."""

    def __init__(self, sets: Sequence[Projection], sites: Array, weights: Array | None) -> None:
        super().__init__(sites, weights)
        self.sets, self.table = sets, FormulaTable(enumerate(sets))
        self.total_weight = float(self.all_weights().sum())

    def sweep(self, centers: Array) -> Sums:
        labels, offsets, squared = self._nearest(centers)
        weighted = np.vstack([offsets.T, np.ones(len(self)), squared]) * self.all_weights()
        return Sums(np.column_stack([np.bincount(labels, row, len(centers)) for row in weighted]))

    def assign(self, centers: Array) -> tuple[Labels, float]:
        labels, _, squared = self._nearest(centers)
        return labels, float(np.sum(squared * self.all_weights()))

    def distances(self, centers: Array, labels: Labels) -> Array:
        return np.sqrt(self._nearest(centers)[2])

    def sample(self) -> "ConvexSets":
        order = fixed_order(self.sites, self.all_weights())
        weights = None if self.weights is None else self.weights[order]
        return ConvexSets([self.sets[item] for item in order], self.sites[order], weights)

    def _nearest(self, centers: Array) -> tuple[Labels, Array, Array]:
        """For each set: its nearest centre x, the offset x - P(x), and that offset's square."""
        labels, offsets = np.empty(len(self), dtype=np.int32), np.empty((len(self), self.dim))
        nearest_centers(self.table.rows, self.table.parameters, centers, labels, offsets)
        for item, projection in self.table.others:
            each = centers - projection.nearest(centers)
            labels[item] = (each**2).sum(axis=1).argmin()
            offsets[item] = each[labels[item]]
        return labels, offsets, (offsets**2).sum(axis=1)
