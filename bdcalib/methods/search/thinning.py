"""The items that a search works on: in an order of their own, each once, and not too many."""

import numpy as np
from numpy.typing import NDArray

from bdcalib.checks import Array
from bdcalib.demand.items import Items
from bdcalib.demand.rows import distances_from

CURVE_BITS = 10  # per coordinate


def thinned(items: Items, size: int) -> Items:
    """Up to `size` items that stand for all.

    The result ignores the order of the rows, and is the same for a row of weight 2 as for two
    copies of it. Half of an item's odds go by its weight, and half by its weight times its squared
    distance from the mean, so that a small group far from the rest is not missed.
    """
    sites, weights = np.asarray(items.sites, dtype=float), items.all_weights()
    line = np.einsum("md,d->m", sites, np.random.default_rng(0).random(items.dim))
    order = np.argsort(line)
    order = order[weights[order] > 0]
    tied = 1 + np.flatnonzero(np.diff(line[order]) == 0)
    firsts = np.delete(np.arange(len(order)), tied[items.same(order[tied], order[tied - 1])])
    order, weights = order[firsts], np.add.reduceat(weights[order], firsts)
    if len(order) <= size:
        return items.take(order, weights)
    if 1 < items.dim <= 3:  # evenly spaced draws along a curve cover the space evenly
        along = np.argsort(_along_curve(sites[order]) * len(order) + np.arange(len(order)))
        order, weights = order[along], weights[along]
    mean = np.einsum("m,md->d", items.all_weights(), sites) / items.total_weight
    squared = distances_from(sites, mean[None], np.zeros(len(sites), np.int32))[order] ** 2
    odds = weights * (squared + weights @ squared / weights.sum())
    ends = np.cumsum(odds)
    marks = (np.arange(size) + np.random.default_rng(0).random(size)) / size * ends[-1]
    drawn, counts = np.unique(np.searchsorted(ends, marks), return_counts=True)
    return items.take(order[drawn], counts * (ends[-1] / size) * weights[drawn] / odds[drawn])


def without_noise(sample: Items, centers: Array) -> Array:
    """Centres that were fitted to a sample, drawn towards its mean as James and Stein would.

    In many dimensions, the mean of a few items is far from all others by chance alone. Left there,
    it would win none of them. A centre that stands out by more than chance hardly moves.
    """
    weights, (labels, cost) = sample.all_weights(), sample.assign(centers)
    mean = weights @ sample.sites / sample.total_weight
    noise = cost / sample.total_weight / np.maximum(np.bincount(labels, minlength=len(centers)), 1)
    squared = ((centers - mean) ** 2).sum(axis=1) + 1e-300
    return mean + (centers - mean) * np.maximum(1 - noise / squared, 0.1)[:, None]


def _along_curve(sites: Array) -> NDArray[np.int64]:
    """Each site's position along the Z-shaped curve through a grid over them."""
    dim, cells = sites.shape[1], np.arange(2**CURVE_BITS)
    spread_out = np.sum([((cells >> bit) & 1) << (bit * dim) for bit in range(CURVE_BITS)], axis=0)
    position = np.zeros(len(sites), np.int64)
    for j, column in enumerate(sites.T):
        low, width = column.min(), np.ptp(column) or 1.0
        position |= spread_out[((column - low) / width * cells[-1]).astype(np.intp)] << j
    return position
