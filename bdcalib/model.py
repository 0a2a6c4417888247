"""A problem as the methods see it: a pass over the items, and a projection for each centre."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bdcalib.checks import Array, numbers
from bdcalib.demand.items import Items
from bdcalib.regions.projection import Identity, Projection

RegionIds = NDArray[np.intp]  # for each centre, the index of its region among the distinct ones


class CenterRegions:
    """The regions of all centres. Those with equal regions are projected together, and can swap."""

    def __init__(self, projections: Sequence[Projection]) -> None:
        # A key can be long to compute, and often all centres share one object.
        keys = {id(p): p.key for p in {id(p): p for p in projections}.values()}
        numbering: dict[Hashable, int] = {}
        #: For each centre, the index of its region in `distinct`.
        self.ids = np.array(
            [numbering.setdefault(keys[id(p)], len(numbering)) for p in projections]
        )
        #: For each distinct region, the first centre that has it.
        self.firsts = np.unique(self.ids, return_index=True)[1]
        self.distinct = [projections[first] for first in self.firsts]
        self._binding = [(i, p) for i, p in enumerate(self.distinct) if not isinstance(p, Identity)]

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, center: int) -> Projection:
        return self.distinct[self.ids[center]]

    def project(self, points: Array, ids: RegionIds) -> Array:
        """Overwrite each point with its projection onto the region that `ids` names for it."""
        for region_id, projection in self._binding:
            if len(rows := (ids == region_id).nonzero()[0]):
                points[rows] = projection.nearest(points[rows])
        return points

    def violation(self, centers: Array) -> float:
        """The largest distance of a centre from one of the `factors` of its region."""
        worst = 0.0
        for region_id, projection in self._binding:
            own = centers[self.ids == region_id]
            for factor in projection.factors():
                worst = max(worst, ((own - factor.nearest(own)) ** 2).sum(axis=1).max())
        return float(worst**0.5)


@dataclass(frozen=True, eq=False)
class Model:
    """What a `Problem` holds for the methods."""

    items: Items
    regions: CenterRegions

    def checked_centers(self, name: str, centers: ArrayLike) -> Array:
        """A copy of a user's `centers`, or an error that calls them `name`."""
        points, shape = numbers(name, centers, 2), (len(self.regions), self.items.dim)
        if points.shape != shape:
            raise ValueError(
                f"{name} has shape {points.shape}, not (centres, dimensions) = {shape}"
            )
        return points.copy()
