"""Successive passes over points that skip those whose nearest centre cannot have changed.

This is Hamerly's idea with a single number per point. A point's *margin* is its distance to the
second nearest centre less that to the nearest. A move of the centres uses up at most the move of
its own centre plus the largest other move; each centre's *drift* is the running total of that.
A point's *expiry* is its margin plus the drift at the time, and it is skipped until the drift
gets there. The sums follow the centres by formula, and are corrected for points that change sides.
"""

import numpy as np
from numba import njit

from bdcalib.checks import Array, Labels
from bdcalib.kernels.balls import (
    BEST,
    BLOCK,
    COST,
    LABEL,
    PULL,
    SECOND,
    WEIGHT,
    add,
    fill,
    find_nearest,
    new_tile,
)
from bdcalib.kernels.lanes import WIDTH, load, root, splat, store
from bdcalib.kernels.threads import chunk_count, over_chunks

SAFE = 1 - 1e-12  # shrinks a margin by more than its rounding error
CANCELLATION = 1e-3  # once the cost has fallen to this share, the sums are taken afresh


@njit(cache=True)
def _margins(tile: Array, count: int, centers: Array) -> None:
    """Fill LABEL and BEST, and SECOND with the margin."""
    dim = centers.shape[1]
    find_nearest(tile, count, centers, False, True)
    for i in range(0, count, WIDTH):
        near, far = root(load(tile, dim + BEST, i)), root(load(tile, dim + SECOND, i))
        store(tile, dim + SECOND, i, far * splat(SAFE) - near)


@njit(cache=True, nogil=True)
def _begin(
    start: int,
    stop: int,
    points: Array,
    weights: Array,
    centers: Array,
    labels: Labels,
    expiry: Array,
) -> Array:
    k, dim = centers.shape
    tile, sums, none = new_tile(dim), np.zeros((k, dim + 2)), np.empty(0)
    for first in range(start, stop, BLOCK):
        count = min(BLOCK, stop - first)
        fill(tile, points, none, weights, first, first + count)
        _margins(tile, count, centers)
        for i in range(0, count, WIDTH):
            weight = load(tile, dim + WEIGHT, i)
            store(tile, dim + PULL, i, weight)
            store(tile, dim + COST, i, weight * load(tile, dim + BEST, i))
        add(tile, points[first : first + count], centers, sums)
        own, until = labels[first:], expiry[first:]
        for i in range(count):
            own[i], until[i] = tile[dim + LABEL, i], tile[dim + SECOND, i]
    return sums


@njit(cache=True, inline="always")
def _credit(sums: Array, centers: Array, center: int, tile: Array, i: int, weight: float) -> None:
    dim, squared = centers.shape[1], 0.0
    for j in range(dim):
        offset = centers[center, j] - tile[j, i]
        sums[center, j] += weight * offset
        squared += offset * offset
    sums[center, dim] += weight
    sums[center, dim + 1] += weight * squared


@njit(cache=True, nogil=True)
def _revisit(
    start: int,
    stop: int,
    points: Array,
    weights: Array,
    centers: Array,
    labels: Labels,
    expiry: Array,
    drift: Array,
) -> Array:
    """The change in the sums, from looking again at the points that have expired."""
    k, dim = centers.shape
    tile, change = new_tile(dim), np.zeros((k, dim + 2))
    due, row, end = np.empty(BLOCK, np.uintp), np.uintp(start), np.uintp(stop)
    while row < end:
        count = np.uintp(0)
        while row < end and count < BLOCK:
            due[count] = row
            count += np.uintp(expiry[row] <= drift[np.uint32(labels[row])])  # without a branch
            row += np.uintp(1)
        for j in range(dim):
            column = tile[j]
            for i in range(np.intp(count)):
                column[i] = points[due[i], j]
        _margins(tile, np.intp(count), centers)
        for i in range(np.intp(count)):
            point, now = due[i], np.uint32(tile[dim + LABEL, i])
            before = np.uint32(labels[point])
            expiry[point] = tile[dim + SECOND, i] + drift[now] * SAFE
            if now != before:
                weight = weights[point] if len(weights) else 1.0
                _credit(change, centers, before, tile, i, -weight)
                _credit(change, centers, now, tile, i, weight)
                labels[point] = now
    return change


@njit(cache=True)
def _follow(sums: Array, drift: Array, old: Array, new: Array) -> Array:
    """The sums if the centres move and no point changes sides. Adds the move to `drift`."""
    k, dim = old.shape
    moved, moves = sums.copy(), np.zeros(k)
    for center in range(k):
        for j in range(dim):
            step = new[center, j] - old[center, j]
            moved[center, j] += sums[center, dim] * step
            moved[center, dim + 1] += (sums[center, j] + moved[center, j]) * step
            moves[center] += step * step
    fastest = moves.argmax()
    largest, moves[fastest] = np.sqrt(moves[fastest]), 0.0
    for center in range(k):
        drift[center] += largest + np.sqrt(moves.max() if center == fastest else moves[center])
    return moved


class Tracker:
    """Call it with centres for their sums, as from a plain pass but sooner."""

    def __init__(self, points: Array, weights: Array, k: int) -> None:
        self.data, self.rows = (points, weights), len(points)
        self.chunks = chunk_count(self.rows, k, points.shape[1])
        self.state = np.empty(self.rows, np.int32), np.empty(self.rows)
        self.sums: Array | None = None
        self.centers, self.drift, self.peak = np.empty(0), np.empty(0), 0.0

    def __call__(self, centers: Array) -> Array:
        args = self.rows, self.chunks, *self.data, centers, *self.state
        if self.sums is not None:
            followed = _follow(self.sums, self.drift, self.centers, centers)
            self.sums = followed + np.sum(over_chunks(_revisit, *args, self.drift), axis=0)
            self.sums[self.sums[:, -2] == 0] = 0  # what is left of an emptied cluster is rounding
        if self.sums is None or self._cancelled(self.sums):
            self.sums = np.sum(over_chunks(_begin, *args), axis=0)
            self.drift, self.peak = np.zeros(len(centers)), self.sums[:, -1].sum()
        self.centers = centers
        return self.sums

    def _cancelled(self, sums: Array) -> bool:
        """Whether the cost, or a centre's weight, has become small beside its rounding error."""
        weight, cost = sums[:, -2], sums[:, -1].sum()
        self.peak = max(self.peak, cost)
        emptied = len(self.data[1]) and ((weight != 0) & (weight < 1e-9 * weight.sum())).any()
        return bool(emptied or cost < CANCELLATION * self.peak)
