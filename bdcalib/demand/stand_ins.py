"""Passes that descend on a simpler cost than the true one, and refine it as they go."""

import numpy as np

from bdcalib.checks import Array, Labels
from bdcalib.demand.items import Items, Pass, Sums
from bdcalib.kernels.measure import along_surface
from bdcalib.kernels.passes import SUM_COST, SUM_WEIGHT

FLOORS = (1e-2, 1e-4, 1e-6, 1e-9, 1e-12)  # as shares of the mean distance
REFRESH = 24  # iterations between two exact passes, at most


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
    """For many points on the globe: the quick passes over chords, plus what arcs add to those.

    That excess changes slowly. It is taken as linear in the centres, from an exact pass now and
    then. A descent ends only at an exact pass, so its result is that of the true cost.
    """

    def __init__(self, items: Items, chords: Pass) -> None:
        self.items, self.chords = items, chords
        self.anchor: Array | None = None  # the centres of the last exact pass
        self.excess, self.cost = np.empty(0), np.inf  # there
        self.age, self.due = 0, 3

    def sweep(self, centers: Array) -> Sums:
        if self.chords is self.items or self.anchor is None:
            return self._exact(centers)
        table = self.chords.sweep(centers).table + self.excess
        along_surface(table, centers, self.items.measure)
        moves = centers - self.anchor
        table[:, SUM_COST] += 2 * (self.excess[:, :SUM_WEIGHT] * moves).sum(axis=1)
        return Sums(table)

    def assign(self, centers: Array) -> tuple[Labels, float]:
        return self.items.assign(centers)

    def refine(self, centers: Array, settled: bool) -> Sums | None:
        self.age += 1
        if self.chords is self.items or np.array_equal(centers, self.anchor):  # type: ignore[arg-type]
            return None
        if not settled and self.age < self.due:
            return None
        before, sums = self.cost, self._exact(centers)
        self.age, self.due = 0, min(3 * self.due, REFRESH)
        if sums.total >= before:  # the stand-in has misled, so only exact passes follow
            self.chords = self.items
        return sums

    def _exact(self, centers: Array) -> Sums:
        sums = self.items.sweep(centers)
        if self.chords is not self.items:
            self.excess = sums.table - self.chords.sweep(centers).table
            self.excess[:, SUM_WEIGHT] = 0
            along_surface(self.excess, centers, self.items.measure)
            self.anchor, self.cost = centers, sums.total
        return sums
