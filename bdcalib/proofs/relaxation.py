"""A problem in the form that the bound on boxes takes."""

import math

import numpy as np

from bdcalib.checks import Array
from bdcalib.demand.rows import Rows
from bdcalib.model import Model
from bdcalib.proofs.box_bound import node_bound
from bdcalib.regions.intersection import as_constraints
from bdcalib.regions.projection import Projection


class Relaxation:
    """The problem as the arrays that `node_bound` takes, and the boxes to start from."""

    def __init__(self, model: Model) -> None:
        rows, ids = model.items, model.regions.ids
        assert isinstance(rows, Rows)
        radii = np.zeros(len(rows)) if rows.radii is None else rows.radii
        weights = rows.all_weights()
        self.items = np.column_stack([rows.sites, radii, weights])[weights > 0]
        tables, boxes = zip(*map(self._describe, model.regions.distinct), strict=True)
        self.rows = np.vstack([tables[i] for i in ids])
        self.starts = np.cumsum([0, *(len(tables[i]) for i in ids)])
        self.root = np.stack([boxes[i] for i in ids], axis=1)  # (2, k, d)
        # Centres that share a region, and the axis along which they are kept in order.
        groups = (np.flatnonzero(ids == i) for i in range(len(boxes)))
        self.twins = [
            (group, np.ptp(box, axis=0).argmax())
            for group, box in zip(groups, boxes, strict=True)
            if len(group) > 1
        ]

    def _describe(self, region: Projection) -> tuple[Array, Array]:
        """A region's constraints, and a box that holds an optimal place in it for any cluster."""
        sites, dim = self.items[:, :-2], self.items.shape[1] - 2
        convex = as_constraints(region.factors(), dim)
        box = np.array([sites.min(axis=0), sites.max(axis=0)])
        if len(convex.balls) or len(convex.planes):
            # A best place is the projection of a point among the items, and projecting shrinks.
            middle = box.mean(axis=0)
            reach = (np.linalg.norm(sites - middle, axis=1) + self.items[:, -2]).max()
            anchor = region.nearest(middle[None])[0]
            reach = 1.001 * reach + 1e-7 * np.abs(anchor).max()
            box = np.array([anchor - reach, anchor + reach])
        # A ball of radius zero is a point, which the box states better.
        for point in convex.balls[convex.balls[:, -1] == 0, :-1]:
            box = np.array([point, point])
        balls = convex.balls[convex.balls[:, -1] > 0]
        table = np.vstack([np.insert(balls, 0, 1, axis=1), np.insert(convex.planes, 0, 0, axis=1)])
        return table, np.clip(box, convex.lower, convex.upper)

    def bound(self, boxes: Array, guess: Array) -> tuple[float, float, Array]:
        """`node_bound`, for placements whose centres of one region are in order along an axis."""
        low, high = boxes
        for group, axis in self.twins:
            low[group, axis] = np.maximum.accumulate(low[group, axis])
            high[group[::-1], axis] = np.minimum.accumulate(high[group[::-1], axis])
        if (low > high).any():
            return math.inf, 0.0, np.zeros(len(low))
        return node_bound(self.items, self.rows, self.starts, low, high, guess)
