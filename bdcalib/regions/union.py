"""The projection onto a union: the nearest of the projections onto its parts."""

from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from functools import cached_property, reduce

import numpy as np

from bdcalib.checks import Array
from bdcalib.regions.projection import Bounds, EmptyRegionError, Projection, common_dimension


class OntoUnion(Projection):
    """Parts whose bounding box is too far away are not visited, and empty ones are passed over."""

    convex = False

    def __init__(self, parts: Sequence[Projection]) -> None:
        self.parts, self.dim = tuple(parts), common_dimension(parts)

    @property
    def key(self) -> Hashable:  # type: ignore[override]
        return "|", tuple(part.key for part in self.parts)

    def bounds(self) -> Bounds:
        lower, upper = zip(*(part.bounds() for part in self.parts), strict=True)
        return reduce(np.minimum, lower), reduce(np.maximum, upper)

    @cached_property
    def _boxes(self) -> Array:
        """The parts' bounds, of shape (2 corners, d, parts)."""
        corners = [np.broadcast_to(part.bounds(), (2, self.dim or 1)) for part in self.parts]
        return np.stack(corners, axis=-1)

    def nearest(self, points: Array) -> Array:
        nearest, least = points.copy(), np.full(len(points), np.inf)
        floors = np.zeros((len(points), len(self.parts)))  # squared distances to the boxes
        for x, lower, upper in zip(points.T[:, :, None], *self._boxes, strict=False):
            floors += np.maximum(np.maximum(lower - x, x - upper), 0) ** 2

        def visit(parts: Iterable[int]) -> None:
            for part in parts:
                if len(rows := np.flatnonzero(floors[:, part] < least)):
                    floors[:, part] = np.inf
                    with suppress(EmptyRegionError):
                        found = self.parts[part].nearest(points[rows])
                        squared = ((found - points[rows]) ** 2).sum(axis=1)
                        nearer = squared < least[rows]
                        nearest[rows[nearer]], least[rows[nearer]] = found[nearer], squared[nearer]

        # The parts with the nearest boxes rule out most of the others.
        visit(np.unique(floors.argmin(axis=1)))
        visit(np.flatnonzero((floors < least[:, None]).any(axis=0)))
        if np.isinf(least).any():
            raise EmptyRegionError("the region is empty: so is every part of the union")
        return nearest
