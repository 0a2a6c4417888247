"""From a split assignment to one that keeps every item whole, within the limits.

That is a packing problem, and hard in general. A small one goes to SciPy's integer programming. In
a large one, heavy items are placed first and the rest is split anew around them. Then the limits
are drawn in until rounding the light items does no harm.
"""

from dataclasses import replace

import numpy as np
import scipy

from bdcalib.checks import Labels
from bdcalib.demand.loads.limits import breaches
from bdcalib.demand.loads.split import Split, Transport
from bdcalib.kernels.records import Indices

SMALL = 400  # pairs of an item and a centre
HEAVY = 2.0  # times the median weight
TIGHTENINGS = 40
FREED, CHOICES, NODES = (3, 20), 5, 300  # of an integer programme: items per centre, offers, nodes


def whole_labels(task: Transport, split: Split) -> Labels:
    """The centre of each item. If no way to meet the limits is found, they are breached."""
    if not len(split.rows):
        return split.labels
    small = len(task.sites) * len(task.centers) <= SMALL
    found = None if small else _by_rounding(task, split)
    for per_center in () if found is not None else (len(task.sites),) if small else FREED:
        margins = np.where(task.weights > 0, task.cheapest()[1], np.inf)
        margins[split.rows] = -1
        freed = np.argsort(margins, kind="stable")[: per_center * len(task.centers) + 60]
        if (found := _by_programming(task, split.labels, freed)) is not None:
            break
    return split.labels if found is None else found


def _by_rounding(task: Transport, split: Split) -> Labels | None:
    weights, k = task.weights, len(task.centers)
    heavy = HEAVY * np.median(weights[weights > 0])
    placed = np.full(len(weights), -1, np.int32)
    rest = replace(
        task, weights=weights.copy(), limits=task.limits.copy(), prices=task.prices.copy()
    )
    tightenings = 0
    while tightenings <= TIGHTENINGS:
        labels = np.where(placed < 0, split.labels, placed)
        beyond = breaches(labels, weights, task.limits)
        shared = np.unique(split.rows)
        shared = shared[np.argsort(-weights[shared], kind="stable")]
        if len(shared) and weights[shared[0]] > heavy and (placed >= 0).sum() < 12 * k:
            for row in shared[weights[shared] > max(weights[shared[0]] / 2, heavy)]:
                placed[row] = _place(rest, row, split.labels[row])
        elif beyond.any():
            rest.limits[:] += beyond * [[1], [-1]] * (1 + tightenings / 8)
            tightenings += 1
        else:
            return labels
        (low, high), left = rest.limits, rest.weights.sum()
        if (
            (low > high).any()
            or not np.maximum(low, 0).sum() <= left <= high.sum()
            or high.min() < 0
        ):
            return None
        split = replace(rest, limits=rest.limits.clip(0)).solve() if left else _none_split(split)
    return None


def _none_split(split: Split) -> Split:
    return Split(split.labels, split.rows[:0], split.centers[:0], split.amounts[:0])


def _place(rest: Transport, row: int, wanted: int) -> int:
    """Take an item out of the task, for the centre it wants or else the cheapest with room."""
    weight, offers = rest.weights[row], rest.offers(np.array([row]), np.inf)
    if rest.limits[1, wanted] < weight:
        fits = rest.limits[1] >= weight
        wanted = int(np.where(fits, offers.costs + rest.prices, np.inf).argmin())
    rest.weights[row] = 0
    rest.limits[:, wanted] -= weight
    return wanted


def _by_programming(task: Transport, labels: Labels, freed: Indices) -> Labels | None:
    """The best centres for the `freed` items, with the others left where they are."""
    k, weights, total = len(task.centers), task.weights[freed], task.weights.sum()
    costs = task.offers(freed, np.inf).costs.reshape(-1, k)
    choices = k if costs.size <= 5 * SMALL else CHOICES
    centers = np.argsort(costs + task.prices, axis=1, kind="stable")[:, :choices]
    costs = weights[:, None] * np.take_along_axis(costs, centers, axis=1)
    items, columns = np.indices(centers.shape)[0].ravel(), np.arange(centers.size)
    others = np.bincount(labels, task.weights, k) - np.bincount(labels[freed], weights, k)
    unit = total / len(task.sites)  # HiGHS has absolute tolerances
    once = scipy.sparse.csr_array((np.ones(len(items)), (items, columns)))
    loads = scipy.sparse.csr_array(
        (weights[items] / unit, (centers.ravel(), columns)), (k, len(items))
    )
    found = scipy.optimize.milp(
        costs.ravel() / (costs.min(axis=1).mean() or costs.mean() or 1),
        integrality=1,
        bounds=(0, 1),
        constraints=[(once, 1, 1), (loads, *(task.limits - others) / unit)],
        options={"node_limit": NODES, "mip_rel_gap": 1e-9 if costs.size <= SMALL / 4 else 1e-3},
    )
    if found.x is None:
        return None
    labels = labels.copy()
    labels[freed] = centers[np.arange(len(freed)), found.x.reshape(centers.shape).argmax(axis=1)]
    return None if breaches(labels, task.weights, task.limits).any() else labels
