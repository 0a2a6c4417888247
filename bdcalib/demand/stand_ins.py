"""Passes that descend on a simpler cost than the true one, and refine it as they go."""

import numpy as np

from bdcalib.checks import Array, Labels
from bdcalib.demand.items import Items, Pass, Sums
from bdcalib.kernels.measure import SQUARED, along_surface
from bdcalib.kernels.passes import SUM_COST, SUM_WEIGHT

FLOORS = (1e-2, 1e-4, 1e-6, 1e-9, 1e-12)  # as shares of the mean distance
REFRESH = 12  # iterations between two renewals of a correction, at most


class Rounded(Pass):
    """For plain distance, whose corner at each item is rounded off less and less.

    An item's weight in the sums is one over its distance. Unrounded, a centre that comes near an
    item would be held there, whether or not that is its best place.
    """

    def __init__(self, items: Items) -> None:
        self.items, self.rounded, self.stage = items, items, -1

    def sweep(self, centers: Array) -> Sums:
        if self.stage < 0:
            self._round(self.items.sweep(centers).total, 0)
        self.last = self.rounded.sweep(centers)
        return self.last

    def assign(self, centers: Array) -> tuple[Labels, float]:
        return self.items.assign(centers)

    def refine(self, centers: Array, settled: bool) -> Sums | None:
        if not settled:
            return None
        before = self.last.total
        if self.stage + 1 < len(FLOORS):
            self._round(before, self.stage + 1)
            if self.sweep(centers).total < before * (1 - 1e-15):  # some item is within the floor
                return self.last
        self.stage = -1  # for the next descent
        return None

    def _round(self, cost: float, stage: int) -> None:
        exact = self.items.measure
        floor = max(FLOORS[stage] * cost / self.items.total_weight, exact.floor)
        self.rounded, self.stage = self.items.measured(exact._replace(floor=floor)), stage


class Corrected(Pass):
    """For many points on the globe: the quick passes over `chords`, plus what arcs add to those.

    That excess is small and changes slowly. It is taken as linear in the centres, and renewed now
    and then: from `some` of the items at first, and from all once the descent has settled. A
    descent ends only at such an exact pass, so its result is that of the true cost.
    """

    def __init__(self, items: Items, chords: Pass, some: Items) -> None:
        self.items, self.chords, self.some = items, chords, some
        self.anchor = self.excess = np.empty(0)  # the centres of the last renewal, and its result
        self.cost, self.age = np.inf, 0  # of the last exact pass; iterations since the renewal

    def sweep(self, centers: Array) -> Sums:
        if self.chords is self.items:
            return self.items.sweep(centers)
        if not len(self.anchor):
            self._estimate(centers)
        table = self.chords.sweep(centers).table + self.excess
        along_surface(table, centers, self.items.measure)
        moves = centers - self.anchor
        table[:, SUM_COST] += 2 * (self.excess[:, :SUM_WEIGHT] * moves).sum(axis=1)
        return Sums(table)

    def assign(self, centers: Array) -> tuple[Labels, float]:
        return self.items.assign(centers)

    def refine(self, centers: Array, settled: bool) -> Sums | None:
        self.age += 1
        is_exact = self.cost < np.inf and np.array_equal(centers, self.anchor)
        if self.chords is self.items or is_exact or not (settled or self.age >= REFRESH):
            return None
        if not settled and self.cost == np.inf:
            self._estimate(centers)
            return self.sweep(centers)
        sums = self.items.sweep(centers)
        self._renew(centers, sums.table - self.chords.sweep(centers).table)
        if sums.total >= self.cost:  # the stand-in has misled, so only exact passes follow
            self.chords = self.items
        self.cost = sums.total
        return sums

    def _estimate(self, centers: Array) -> None:
        arcs, chords = (
            self.some.measured(one).sweep(centers) for one in (self.items.measure, SQUARED)
        )
        self._renew(centers, arcs.table - chords.table)

    def _renew(self, centers: Array, excess: Array) -> None:
        excess[:, SUM_WEIGHT] = 0
        along_surface(excess, centers, self.items.measure)
        self.anchor, self.excess, self.age = centers, excess, 0
