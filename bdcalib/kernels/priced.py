"""Passes in which an item goes to the centre whose cost plus *price* is least."""

import numpy as np

from bdcalib.checks import Array, Labels
from bdcalib.kernels.compiler import compiled
from bdcalib.kernels.measure import Measure, along_surface, item_terms
from bdcalib.kernels.passes import BEST, BLOCK, COST, LABEL, RADIUS, SECOND, fill, new_tile
from bdcalib.kernels.records import Indices


@compiled(nogil=True, fastmath={"contract", "arcp", "nsz"})
def cheapest(
    start: int, stop: int, points: Array, radii: Array, centers: Array, prices: Array,
    measure: Measure, labels: Labels, margins: Array,
) -> None:  # fmt: skip
    """Fill each row's cheapest centre, and the margin by which it beats the next."""
    k, dim = centers.shape
    tile = new_tile(dim)
    best, second, label = tile[dim + BEST], tile[dim + SECOND], tile[dim + LABEL]
    costs, reach = tile[dim + COST], tile[dim + RADIUS]
    for first in range(start, stop, BLOCK):
        last = min(first + BLOCK, stop)
        fill(tile, points, radii, radii[:0], first, last)
        for i in range(BLOCK):
            best[i] = second[i] = np.inf
        for center in range(k):
            for i in range(BLOCK):
                costs[i] = 0.0
            for j in range(dim):
                column, x = tile[j], centers[center, j]
                for i in range(BLOCK):
                    costs[i] += (x - column[i]) * (x - column[i])
            if measure.globe > 0 or measure.plain or len(radii):
                for i in range(BLOCK):
                    costs[i] = item_terms(costs[i], reach[i], measure)[0]
            price = prices[center]
            for i in range(BLOCK):
                offer, old = costs[i] + price, best[i]
                second[i] = min(second[i], max(offer, old))
                label[i] = center if offer < old else label[i]
                best[i] = min(offer, old)
        for i in range(last - first):
            labels[first + i], margins[first + i] = label[i], second[i] - best[i]


@compiled(nogil=True)
def list_offers(
    rows: Indices, points: Array, radii: Array, centers: Array, prices: Array, measure: Measure,
    width: float, firsts: Indices, owners: Labels, costs: Array,
) -> None:  # fmt: skip
    """For some rows, the centres within `width` of the cheapest, with their costs.

    Row i's are entries `firsts[i]` to `firsts[i + 1]`. Only as many are written as there is room
    for.
    """
    k, dim = centers.shape
    entry, own = 0, np.empty(k)
    for i, row in enumerate(rows):
        least = np.inf
        for center in range(k):
            t = 0.0
            for j in range(dim):
                t += (centers[center, j] - points[row, j]) ** 2
            own[center] = item_terms(t, radii[row] if len(radii) else 0.0, measure)[0]
            least = min(least, own[center] + prices[center])
        for center in range(k):
            if own[center] + prices[center] <= least + width:
                if entry < len(owners):
                    owners[entry], costs[entry] = center, own[center]
                entry += 1
        firsts[i + 1] = entry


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
        cost, pull, weight = item_terms(t, radii[row] if len(radii) else 0.0, measure)
        for j in range(dim):
            sums[center, j] += weights[row] * pull * (centers[center, j] - points[row, j])
        sums[center, dim] += weights[row] * weight
        sums[center, dim + 1] += weights[row] * cost
    along_surface(sums, centers, measure)
    return sums
