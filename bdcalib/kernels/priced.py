"""Passes in which an item goes to the centre whose cost plus *price* is least."""

import numpy as np

from bdcalib.checks import Array, Labels
from bdcalib.kernels.compiler import ZERO, compiled, helper
from bdcalib.kernels.lanes import WIDTH, if_less, load, multiply_add, splat, store
from bdcalib.kernels.measure import Measure, along_surface, item_terms, terms_of_one
from bdcalib.kernels.passes import BEST, BLOCK, LABEL, RADIUS, SECOND, fill, new_tile
from bdcalib.kernels.records import Indices


@helper
def _fill_costs(
    tile: Array, i: int, centers: Array, balls: bool, measure: Measure, costs: Array
) -> None:
    """For each centre, a row with the costs of the tile's lanes from i on."""
    k, dim = centers.shape
    for center in range(k):
        t = splat(0.0)
        for j in range(dim):
            offset = centers[center, j] - load(tile, j, i)
            t = multiply_add(offset, offset, t)
        store(costs, center, 0, item_terms(t, load(tile, dim + RADIUS, i), balls, measure)[0])


@compiled(nogil=True)
def cheapest(
    start: int, stop: int, points: Array, radii: Array, centers: Array, prices: Array,
    measure: Measure, labels: Labels, margins: Array,
) -> None:  # fmt: skip
    """Fill each row's cheapest centre, and the margin by which it beats the next."""
    k, dim = centers.shape
    tile, costs = new_tile(dim), np.empty((k, WIDTH))
    for first in range(start, stop, BLOCK):
        count = min(BLOCK, stop - first)
        fill(tile, points, radii, radii[:0], first, first + count)
        for i in range(0, count, WIDTH):
            _fill_costs(tile, i, centers, len(radii) > 0, measure, costs)
            best, second, label = splat(np.inf), splat(np.inf), splat(0.0)
            for center in range(k):
                offer = load(costs, center, 0) + prices[center]
                second = min(second, max(offer, best))
                label, best = if_less(offer, best, splat(center), label), min(offer, best)
            store(tile, dim + LABEL, i, label)
            store(tile, dim + SECOND, i, second - best)
        for i in range(count):
            labels[first + i], margins[first + i] = tile[dim + LABEL, i], tile[dim + SECOND, i]


@compiled(nogil=True)
def list_offers(
    rows: Indices, points: Array, radii: Array, centers: Array, prices: Array, measure: Measure,
    width: float, firsts: Indices, owners: Labels, offered: Array,
) -> None:  # fmt: skip
    """For some rows, the centres within `width` of the cheapest, with their costs.

    Row i's are entries `firsts[i]` to `firsts[i + 1]`. Those for which there is no room are
    counted, but not kept.
    """
    k, dim = centers.shape
    entry, tile, costs = 0, new_tile(dim), np.empty((k, WIDTH))
    for first in range(0, len(rows), WIDTH):
        group = rows[first : first + WIDTH]
        for i, row in enumerate(group):
            for j in range(dim):
                tile[j, i] = points[row, j]
            tile[dim + RADIUS, i] = radii[row] if len(radii) else 0.0
        _fill_costs(tile, ZERO, centers, len(radii) > 0, measure, costs)
        best = splat(np.inf)
        for center in range(k):
            best = min(best, load(costs, center, 0) + prices[center])
        store(tile, dim + BEST, 0, best + width)
        for i in range(len(group)):
            for center in range(k):
                at = np.uintp(min(entry, len(owners) - 1))
                owners[at], offered[at] = center, costs[center, i]
                entry += costs[center, i] + prices[center] <= tile[dim + BEST, i]  # with no branch
            firsts[first + i + 1] = entry


@compiled(nogil=True)
def sum_assigned(
    start: int, stop: int, points: Array, radii: Array, weights: Array, centers: Array,
    labels: Labels, measure: Measure,
) -> Array:  # fmt: skip
    """The table of sums for rows whose centres are given."""
    k, dim = centers.shape
    sums = np.zeros((k, dim + 2))
    for row in range(np.uintp(start), np.uintp(stop)):
        center, t = np.uint32(labels[row]), 0.0
        for j in range(dim):
            t += (centers[center, j] - points[row, j]) ** 2
        cost, pull, weight = terms_of_one(t, radii[row] if len(radii) else 0.0, measure)
        for j in range(dim):
            sums[center, j] += weights[row] * pull * (centers[center, j] - points[row, j])
        sums[center, dim] += weights[row] * weight
        sums[center, dim + 1] += weights[row] * cost
    along_surface(sums, centers, measure)
    return sums
