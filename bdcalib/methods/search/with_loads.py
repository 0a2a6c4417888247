"""The search where loads are limited.

Limits tie all clusters together, so a move cannot be judged on a patch of them. Instead, the search
without limits gives a start, and each move is followed by a short descent of all the centres.
"""

import math

import numpy as np

from bdcalib.checks import Array
from bdcalib.demand.loads import Loaded
from bdcalib.demand.rows import Rows
from bdcalib.methods.loads import keep_whole
from bdcalib.methods.projected import Descender
from bdcalib.methods.search.schedule import BETTER, Search
from bdcalib.methods.search.thinning import thinned
from bdcalib.methods.settings import Projected
from bdcalib.model import CenterRegions
from bdcalib.progress import counted

TOL, STEPS = 3e-6, 60  # of the descent after a move
HASTY_TOL, HOPE = 3e-4, 0.5  # it stops sooner if it is this share of a cluster's cost behind
WANDER = 0.05  # moves go on from a result that is worse by up to this share of a cluster's cost
BUDGET, PER_ITEM = 3e8, 500  # of work at effort 1, in pairs of an item and a centre
FINALISTS, JUDGED_UP_TO = 5, 50_000  # the best of the sample are compared on up to so many items


class LoadedSearch:
    """One search, on a sample of the items that may be split."""

    def __init__(self, items: Loaded, regions: CenterRegions, rng: np.random.Generator) -> None:
        self.items, self.regions, self.rng = items, regions, rng
        self.free = Search(items.rows, regions, rng)
        rows = thinned(items.sample(), max(3000, 100 * len(regions)))
        assert isinstance(rows, Rows)
        limits = items.reachable_limits * (rows.total_weight / items.total_weight)
        self.sample = Loaded(rows, limits, divisible=True)
        self.sample.prices = self.prices = np.zeros(len(regions))  # which each pass changes
        self.descender = Descender(self.sample, regions, Projected())
        self.judging = 0  # passes over all the items

    @property
    def passes(self) -> int:
        """The distances computed so far, in passes over all the items."""
        share = len(self.sample) / len(self.items)
        return self.free.passes + self.judging + math.ceil(self.descender.passes * share)

    def run(self, effort: float, progress: bool) -> Array:
        """The best centres found, as a start for all the items."""
        start, k = self.regions.project(self.free.run(effort, progress)), len(self.regions)
        if effort == 0 or not len(self.free.movable):
            return start
        if not self.items.breach(self.items.rows.assign(start)[0]):
            return start  # the limits do not bind
        found = [self._descend(start, np.inf)]
        (least, current), prices, fruitless = found[0], self.prices.copy(), 0
        budget = (
            effort * (BUDGET + PER_ITEM * len(self.items)) / (len(self.sample) + 500) / (k + 20)
        )
        for _ in counted(range(math.ceil(effort * (100 + 30 * k))), "balancing", progress):
            self.prices[:] = prices
            cost, centers = self._descend(self._moved(current), least * (1 + HOPE / k))
            found.append((cost, centers))
            fruitless = 0 if cost < BETTER * least else fruitless + 1
            if cost < least * (1 + WANDER / k):
                current, prices = centers, self.prices.copy()
            least = min(least, cost)
            if fruitless >= effort * (20 + 10 * k) or self.descender.passes > budget or not least:
                break
        return self._best_of(sorted(found, key=lambda one: one[0]))

    def _descend(self, centers: Array, limit: float) -> tuple[float, Array]:
        centers, sums = self.descender.descend(self.regions.project(centers), HASTY_TOL, STEPS)[:2]
        if sums.total < limit:
            centers, sums = self.descender.descend(centers, TOL, STEPS)[:2]
        return sums.total, centers

    def _moved(self, centers: Array) -> Array:
        """Begin anew, trade two centres' places, shake some neighbours, or send one elsewhere."""
        rng, rows, moved, way = self.rng, self.sample.rows, centers.copy(), self.rng.random()
        one, other = rng.choice(self.free.movable, 2, replace=len(self.free.movable) < 2)
        unlike = self.free.mixed or np.ptp(self.items.limits[:, self.free.movable], axis=1).any()
        if way < 0.1:
            return self.free.seed()
        if way < 0.3 and unlike:
            moved[[one, other]] = centers[[other, one]]
        elif way < 0.6:
            labels = rows.assign(centers)[0]
            near = np.argsort(((centers - centers[one]) ** 2).sum(axis=1))[: rng.integers(1, 6)]
            for center in np.intersect1d(near, labels):
                site = rows.sites[rng.choice(np.flatnonzero(labels == center))]
                moved[center] += rng.uniform(0.5, 1) * (site - centers[center])
        else:
            odds = rows.all_weights()
            moved[one] = rows.sites[rng.choice(len(rows), p=odds / odds.sum())]
        return moved

    def _best_of(self, ranked: list[tuple[float, Array]]) -> Array:
        """A sample, and splitting items, both blur small differences. The true cost decides."""
        if len(self.items) > JUDGED_UP_TO:
            return ranked[0][1]
        costs = np.array([cost for cost, _ in ranked])
        distinct = np.flatnonzero(np.diff(costs, prepend=-np.inf) > 1e-4 * costs)[:FINALISTS]
        descender, results = Descender(self.items, self.regions, Projected()), []
        for rank in distinct:
            centers = descender.descend(ranked[rank][1], TOL, STEPS)[0]
            whole = keep_whole(self.items, self.regions, Projected(tol=TOL), centers)
            results.append((whole.breach, whole.cost, rank))
            self.judging += whole.passes
        self.judging += descender.passes
        return ranked[min(results)[2]][1]
