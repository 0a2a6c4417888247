"""The move that local ones cannot make: dealing all the clusters out to the regions anew."""

import numpy as np
import scipy

from bdcalib.checks import Array
from bdcalib.demand.items import Items
from bdcalib.kernels.records import Indices
from bdcalib.kernels.steps import targets
from bdcalib.model import CenterRegions


def rematched(
    items: Items, regions: CenterRegions, centers: Array, movable: Indices, rng: np.random.Generator
) -> tuple[Array, int]:
    """New centres, and the passes that it took to find them.

    The clusters are taken as they are, or with one or two given up for badly served places, or
    after a few steps that ignore the regions. They then go to the centres at the least total cost.
    Those costs are only estimates, so noise is added, which also makes each call differ.
    """
    sums, passes, way = items.sweep(centers), 1, rng.integers(3)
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
        sums, passes = items.sweep(means), passes + 1
        means[movable] = targets(means, sums.table)[movable]

    count, places = len(movable), np.tile(means[movable], (len(movable), 1))
    nearest = regions.table.project(places, np.repeat(regions.starts[movable], count))[0]
    misses = ((nearest - places) ** 2).sum(axis=1).reshape(count, count)
    costs = misses * sums.weight[movable] + 0.02 * sums.total / len(centers)
    costs *= rng.lognormal(0, rng.random(), costs.shape)
    means[movable] = means[movable[scipy.optimize.linear_sum_assignment(costs)[1]]]
    return regions.project(means), passes + (way == 1)
