"""The move that local ones cannot make: dealing all the clusters out to the regions anew."""

import numpy as np
import scipy

from bdcalib.checks import Array
from bdcalib.demand.items import Items, Sums
from bdcalib.kernels.passes import SUM_COST
from bdcalib.kernels.records import Indices
from bdcalib.kernels.steps import targets
from bdcalib.model import CenterRegions


def steady_sums(items: Items, centers: Array) -> Sums:
    """A pass whose weights tell the size of each cluster, even if its centre stands on an item."""
    sums = items.sweep(centers)
    if items.measure.plain and sums.total > 0:
        rough = items.measure._replace(floor=sums.total / items.total_weight / 2)
        sums.table[:, :SUM_COST] = items.measured(rough).sweep(centers).table[:, :SUM_COST]
    return sums


def rematched(
    items: Items, regions: CenterRegions, centers: Array, movable: Indices, rng: np.random.Generator
) -> tuple[Array, int]:
    """New centres, and the passes that it took to find them.

    The clusters are taken as they are, or with one or two given up for badly served places, or
    after a few steps that ignore the regions. They then go to the centres at the least total cost.
    Those costs are only estimates, so noise is added, which also makes each call differ.
    """
    sums, passes, way = steady_sums(items, centers), 1, rng.integers(3)
    means = centers.copy()
    means[movable] = targets(centers, sums.table)[movable]
    if way == 1:
        odds = np.cumsum(
            items.distances(centers, items.assign(centers)[0]) ** 2 * items.all_weights()
        )
        light = np.argsort(sums.weight[movable] * rng.exponential(size=len(movable)))
        given_up = movable[light[: rng.integers(1, 3)]]
        means[given_up] = items.sites[np.searchsorted(odds, rng.random(len(given_up)) * odds[-1])]
    for _ in range((0, 1, rng.integers(1, 8))[way]):
        if items.measure.globe:  # a step leaves the sphere
            means *= items.measure.globe / np.linalg.norm(means, axis=1)[:, None]
        sums, passes = steady_sums(items, means), passes + 1
        means[movable] = targets(means, sums.table)[movable]

    count, places = len(movable), np.tile(means[movable], (len(movable), 1))
    nearest = regions.table.project(places, np.repeat(regions.starts[movable], count))[0]
    misses = ((nearest - places) ** 2).sum(axis=1).reshape(count, count)
    costs = misses * sums.weight[movable] + 0.02 * sums.total / len(centers)
    costs *= rng.lognormal(0, rng.random(), costs.shape)
    means[movable] = means[movable[scipy.optimize.linear_sum_assignment(costs)[1]]]
    return regions.project(means), passes + (way == 1)
