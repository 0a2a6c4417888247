"""Looking for the best of many local minima: seeded starts, then moves that keep what improves."""

import math

import numpy as np
import scipy

from bdcalib.checks import Array
from bdcalib.kernels.steps import targets
from bdcalib.methods.projected import Descender
from bdcalib.methods.sites import closest_with, two_nearest
from bdcalib.model import RegionIds
from bdcalib.progress import counted
from bdcalib.regions.projection import Identity

STARTS, MOVES, NUDGES = 2, 22, 6  # at effort 1; twice the moves if the regions differ
DEPTH = 7  # the most centres that one move relocates
ROUGH, CLOSE, FINE = 1e-3, 1e-4, 1e-9  # tolerances: within a move, at its end, and for a rival
NEAR = 1.003  # a cost within this factor of the best is a rival
SHAKE = 0.3  # the largest nudge, relative to the typical distance of an item
WANDER = 0.4  # moves go on from a result that is worse by up to this share of one cluster's cost
BETTER = 1 - 1e-9  # so that rounding never decides between two solutions


class Search:
    """Placements are proposed from each item's site, and judged by the true cost."""

    def __init__(
        self, descender: Descender, region_ids: RegionIds, rng: np.random.Generator
    ) -> None:
        self.descender, self.region_ids, self.rng = descender, region_ids, rng
        self.items, self.regions = descender.items, descender.regions.distinct
        self.weights = self.items.all_weights()
        self.least = np.inf
        self.movable = np.flatnonzero([not self.regions[i].is_point for i in region_ids])

    def run(self, effort: float, progress: bool) -> Array:
        """The best centres found."""
        if effort == 0 or not len(self.movable):
            return self.seed()
        mixed = len(self.regions) > 1
        moves = [self.reassign, self.exchange, self.relocate] if mixed else [self.relocate]
        plan = [self.restart] * math.ceil(STARTS * effort)
        plan += [moves[i % len(moves)] for i in range(math.ceil(MOVES * effort * (1 + mixed)))]
        plan += [self.nudge] * math.ceil(NUDGES * effort)
        best = current = np.empty(0)
        for move in counted(plan, "searching", progress):
            centers = move(best if move == self.nudge else current)
            centers, cost = self.settle(centers, self.region_ids, CLOSE)
            if cost < NEAR * self.least:  # only a precise cost can tell which is better
                centers, cost = self.settle(centers, self.region_ids, max(self.descender.tol, FINE))
            if cost < BETTER * self.least:
                self.least, best = cost, centers
            if cost < self.least * (1 + WANDER / len(centers)):
                current = centers
            if self.least == 0:
                break
        return best

    def settle(self, centers: Array, region_ids: RegionIds, tol: float) -> tuple[Array, float]:
        """Descend from feasible centres."""
        cap = self.descender.method.max_iterations
        centers, sums, *_ = self.descender.descend(centers, region_ids, tol, cap)
        return centers, sums.total

    def seed(self) -> Array:
        """Greedy k-means++ within the regions. The centres with least freedom are placed first."""
        freedom = [isinstance(r, Identity) - r.is_point for r in self.regions]
        order = np.argsort(
            np.array(freedom)[self.region_ids] + self.rng.random(len(self.region_ids))
        )
        centers = np.empty((len(order), self.items.dim))
        centers[order] = self.place(self.region_ids[order], None)
        return centers

    def restart(self, centers: Array) -> Array:
        """Forget the centres for new ones, with their clusters matched to the regions."""
        fresh = self.settle(self.seed(), self.region_ids, ROUGH)[0]
        return self.match(*self.clusters(fresh)) if len(self.regions) > 1 else fresh

    def nudge(self, centers: Array) -> Array:
        """Shake all centres a little: next to a minimum lie others that differ in a few items."""
        reach = math.sqrt(self.least / self.items.total_weight / self.items.dim)
        shake = SHAKE * self.rng.random() * reach * self.rng.normal(size=centers.shape)
        return self.descender.regions.project(centers + shake, self.region_ids)

    def place(self, region_ids: RegionIds, closest: Array | None) -> Array:
        """New centres, each the best of a few items drawn by their cost and then projected."""
        centers = []
        for region_id in region_ids:
            odds = np.cumsum(self.weights if closest is None else self.weights * closest)
            count = 1 if closest is None else 2 + int(math.log(len(self.region_ids)))
            items = np.searchsorted(odds, (1 - self.rng.random(count)) * odds[-1])
            places = self.regions[region_id].nearest(self.items.sites[items].astype(float))
            after = closest_with(self.items.sites, places, closest)
            costs = np.einsum("cm,m->c", after, self.weights)
            choice = np.argmax(BETTER * costs <= costs.min())
            centers.append(places[choice])
            closest = after[choice]
            self.descender.passes += 1
        return np.array(centers)

    def usefulness(self, centers: Array) -> Array:
        """What removing each centre would cost."""
        labels, closest, second = two_nearest(self.items.sites, centers)
        self.descender.passes += 1
        return np.bincount(labels, self.weights * (second - closest), len(centers)).astype(float)

    def relocate(self, centers: Array) -> Array:
        """Add spare centres, let all settle, and drop the least useful ones of the same regions."""
        closest = two_nearest(self.items.sites, centers)[1]
        self.descender.passes += 1
        depth = self.rng.integers(1, min(DEPTH, len(self.movable)), endpoint=True)
        spare = self.region_ids[self.rng.permutation(self.movable)[:depth]]
        region_ids, owed = (
            np.append(self.region_ids, spare),
            np.bincount(spare, minlength=len(self.regions)),
        )
        crowd = self.settle(np.vstack([centers, self.place(spare, closest)]), region_ids, ROUGH)[0]
        for _ in range(depth):
            dropped = np.where(owed[region_ids], self.usefulness(crowd), np.inf).argmin()
            owed[region_ids[dropped]] -= 1
            kept = np.arange(len(region_ids)) != dropped
            crowd, region_ids = crowd[kept], region_ids[kept]
        centers = np.empty_like(centers)
        centers[np.argsort(self.region_ids, kind="stable")] = crowd[
            np.argsort(region_ids, kind="stable")
        ]
        return centers

    def clusters(self, centers: Array) -> tuple[Array, Array]:
        """Where each cluster would have its centre if it were free, and its weight."""
        sums = self.items.sweep(centers)
        self.descender.passes += 1
        return targets(centers, sums.table), sums.weight.copy()

    def takeover_costs(self, means: Array, weights: Array) -> Array:
        """The extra cost if centre i were to serve cluster j from its own region."""
        misses = [((r.nearest(means) - means) ** 2).sum(axis=1) for r in self.regions]
        return (np.array(misses) * weights)[self.region_ids]

    def match(self, means: Array, weights: Array) -> Array:
        """Give the clusters to the centres in the cheapest way."""
        costs = self.takeover_costs(means, weights)
        # Ties, which are common, go to the present owner whatever the rounding.
        costs += (
            1e-7 * costs.mean() * (1 - np.eye(len(costs))) * self.rng.uniform(1, 2, costs.shape)
        )
        return self.descender.regions.project(
            means[scipy.optimize.linear_sum_assignment(costs)[1]], self.region_ids
        )

    def reassign(self, centers: Array) -> Array:
        """Give up a cluster for a badly served place, whichever centres must then change over."""
        means = self.clusters(centers)[0]
        closest = two_nearest(self.items.sites, centers)[1]
        odds = np.cumsum(self.weights * closest)
        given_up = np.argmin(self.usefulness(centers) * self.rng.exponential(size=len(centers)))
        means[given_up] = self.items.sites[
            np.searchsorted(odds, (1 - self.rng.random()) * odds[-1])
        ]
        return self.match(*self.clusters(means))

    def exchange(self, centers: Array) -> Array:
        """Swap the clusters of two centres with different regions, cheap swaps more often."""
        means, weights = self.clusters(centers)
        costs = self.takeover_costs(means, weights)
        extra = costs - costs.diagonal()
        first, second = np.nonzero(self.region_ids[:, None] < self.region_ids)
        ranked = np.argsort((extra + extra.T)[first, second], kind="stable")
        pair = ranked[(self.rng.geometric(1 / len(centers)) - 1) % len(ranked)]
        means[[first[pair], second[pair]]] = means[[second[pair], first[pair]]]
        return self.descender.regions.project(means, self.region_ids)
