"""A descent of a few centres on their own items, so that a move costs only what it touches.

The centres of a *patch* sit in its slots. Its items choose among those alone, so the cost that
`settle` finds is never below the true one, and a move that seems to gain does gain.
"""

from typing import NamedTuple

import numpy as np

from bdcalib.checks import Array
from bdcalib.kernels.compiler import ZERO, helper, inlined, keep_small
from bdcalib.kernels.measure import Measure, along_surface_at, terms_of_one
from bdcalib.kernels.records import Indices, project

SLOTS = 32
MAX_STEPS = 60
TOL = 1e-6  # a descent ends when a step promises this share of the cost
HOPE = 12  # it is given up if so many steps like the last would not bring it under its limit
TRANSFER_HOPE = 0.1  # the most that transfers are expected to save, in mean costs of an item
# The floor of a plain distance, in mean distances: at the first step, and at the last ones.
FIRST_FLOOR, LAST_FLOOR = 0.1, 1e-5


class Goal(NamedTuple):
    """The problem, in arrays. Item i's record is set i of `shapes`, if the items are shapes."""

    sites: Array
    radii: Array  # empty for points
    weights: Array
    shapes: Array
    shape_starts: Indices
    shape_functions: Indices
    shape_work: float
    regions: Array
    region_starts: Indices  # of each centre
    region_functions: Indices
    region_work: float
    measure: Measure


class Patch(NamedTuple):
    """Room for the largest patch."""

    members: Indices  # the centre in each slot
    centers: Array
    sums: Array  # a row per slot, as from a pass
    proposed: Array  # where each slot's centre would step to
    notes: Array  # rows of numbers for each slot, named below
    items: Indices
    columns: Array  # the items' coordinates, then rows named below
    costs: Array  # squared straight distances, of each item from each slot
    labels: Indices  # the slot of each item
    spare: Array  # two points
    work: Array  # the work done, in about nanoseconds; the distances computed; the work allowed


STALE, FREE, GAIN, MOVER = range(4)  # the rows of `notes`
RADIUS, WEIGHT, NEAR, OTHER, RIVAL = range(-5, 0)  # the last rows of `columns`


def new_patch(m: int, dim: int) -> Patch:
    """Scratch space for up to m items."""
    return Patch(
        np.zeros(SLOTS, np.intp),
        np.zeros((SLOTS, dim)),
        np.zeros((SLOTS, dim + 2)),
        np.zeros((SLOTS, dim)),
        np.zeros((4, SLOTS)),
        np.zeros(m, np.intp),
        np.zeros((dim + 5, m)),
        np.zeros((SLOTS, m)),
        np.zeros(m, np.intp),
        np.zeros((2, dim)),
        np.array([0, 0, np.inf]),
    )


@helper
def put_in_region(goal: Goal, center: int, target: Array, out: Array, work: Array) -> float:
    """Project a target onto a centre's region, and return the squared distance."""
    work[0] += goal.region_work
    at = goal.region_starts[center]
    return project(goal.regions, at, target, out, len(out), goal.region_functions)


@helper
def measure(goal: Goal, patch: Patch, count: int, slot: int) -> None:
    """Fill a slot's row of `costs`."""
    place, out = patch.centers[slot], patch.costs[slot]
    dim = len(place)
    patch.work[0] += 30 + count * (0.3 * dim + 0.6 * (len(goal.radii) > 0) + goal.shape_work)
    patch.work[1] += count
    if len(goal.shape_starts):
        for i in range(count):
            at = goal.shape_starts[patch.items[i]]
            out[i] = project(goal.shapes, at, place, patch.spare[0], dim, goal.shape_functions)
        return
    for i in range(count):
        out[i] = 0.0
    for j in range(dim):
        column, x = patch.columns[j], place[j]
        for i in range(count):
            out[i] += (x - column[i]) * (x - column[i])
    radii = patch.columns[RADIUS]
    for i in range(count if len(goal.radii) and not goal.measure.globe else 0):
        gap = np.sqrt(out[i]) - radii[i]
        out[i] = gap * gap if gap > 0 else 0.0


@helper
def _credit(goal: Goal, patch: Patch, first: int, stop: int, sign: float, how: Measure) -> None:
    """Add items first to stop to the sums of their slots, or take them away."""
    dim, sums, centers = patch.centers.shape[1], patch.sums, patch.centers
    for i in range(first, stop):
        slot, item = np.uintp(patch.labels[i]), np.uintp(patch.items[i])
        weight, cost = sign * goal.weights[item], patch.costs[slot, i]
        share, toward = weight, goal.sites[item]
        if len(goal.shape_starts):
            at, toward = goal.shape_starts[item], patch.spare[0]
            project(goal.shapes, at, centers[slot], toward, dim, goal.shape_functions)
        elif how.globe or how.plain:
            cost, pull, scale = terms_of_one(cost, patch.columns[RADIUS, i], how)
            share, cost, weight = weight * pull, cost / scale, weight * scale
        elif len(goal.radii):
            gap = np.sqrt(cost)
            share = weight * gap / (gap + goal.radii[item]) if gap > 0 else 0.0
        for j in range(dim):
            sums[slot, j] += share * (centers[slot, j] - toward[j])
        sums[slot, dim] += weight
        sums[slot, dim + 1] += weight * cost


@helper
def _step(goal: Goal, patch: Patch, slots: int, least: float) -> float:
    """Fill `proposed` as `Projected` would, and return what that step promises to gain.

    Only a centre that promises more than `least` is marked to move.
    """
    keep_small()
    dim, total, target = patch.centers.shape[1], 0.0, patch.spare[1]
    for slot in range(slots):
        x, y, sums = patch.centers[slot], patch.proposed[slot], patch.sums[slot]
        gain = patch.notes[FREE, slot] = 0.0
        if goal.measure.globe:
            along_surface_at(sums, x, goal.measure.globe)
        if sums[dim] > 0:
            for j in range(dim):
                target[j] = x[j] - sums[j] / sums[dim]
            missed = put_in_region(goal, patch.members[slot], target, y, patch.work)
            patch.notes[FREE, slot] = missed == 0
            for j in range(dim):
                gain -= (2 * sums[j] + sums[dim] * (y[j] - x[j])) * (y[j] - x[j])
        patch.notes[STALE, slot] = gain > least
        total += gain
    return total


@helper
def _transfer(goal: Goal, patch: Patch, slots: int, count: int, least: float) -> bool:
    """Hartigan's test: hand over items that gain by it, once both centres have followed.

    Leaving a free centre of weight W saves an item of weight w its cost times W / (W - w), and
    joining one costs it W / (W + w) times. Each cluster takes part in one transfer at most.
    """
    dim, labels, notes = patch.centers.shape[1], patch.labels, patch.notes
    weights, other, rival = patch.columns[WEIGHT], patch.columns[OTHER], patch.columns[RIVAL]
    patch.work[0] += count * (4 + 0.7 * slots)
    for i in range(count):
        other[i] = np.inf
    for slot in range(slots):
        costs, mass, free = patch.costs[slot], patch.sums[slot, dim] + 1e-300, notes[FREE, slot]
        notes[GAIN, slot] = least
        for i in range(count):
            joining = costs[i] * (mass / (mass + free * weights[i]))
            better = (joining < other[i]) & (labels[i] != slot)
            other[i], rival[i] = (joining if better else other[i]), (slot if better else rival[i])
    for i in range(count):
        slot = labels[i]
        mass = patch.sums[slot, dim]
        rest = mass - notes[FREE, slot] * weights[i]
        gain = weights[i] * (patch.costs[slot, i] * mass / rest - other[i])
        if rest > 1e-9 * mass and gain > notes[GAIN, slot]:
            notes[GAIN, slot], notes[MOVER, slot] = gain, i
    any_ = False
    for slot in range(slots):
        if notes[GAIN, slot] > least:
            i = int(notes[MOVER, slot])
            taker = int(rival[i])
            if notes[GAIN, taker] >= 0:
                for sign in (-1.0, 1.0):
                    _credit(goal, patch, i, i + 1, sign, goal.measure)
                    labels[i] = taker
                notes[GAIN, slot] = notes[GAIN, taker] = -1.0
                any_ = True
    return any_


@helper
def _load(patch: Patch, count: int) -> float:
    keep_small()
    load = 1e-300
    for i in range(count):
        load += patch.columns[WEIGHT, i]
    return load


@helper
def _reweigh(patch: Patch, count: int, mean: float) -> None:
    """Weigh each item as if at the `mean` distance, since moves take a weight for a size."""
    keep_small()
    for slot in range(SLOTS):
        patch.sums[slot, -2] = 0.0
    for i in range(count):
        patch.sums[patch.labels[i], -2] += patch.columns[WEIGHT, i] / (mean + 1e-150)


@inlined
def settle(goal: Goal, patch: Patch, slots: int, count: int, limit: float) -> float:
    """Descend, and return the cost that the labels and sums then have, or more than `limit`."""
    dim, near, labels = patch.centers.shape[1], patch.columns[NEAR], patch.labels
    last = cost = np.inf
    globe, plain, floor = goal.measure.globe, goal.measure.plain, 0.0
    mean = limit / _load(patch, count) if plain else 0.0  # distance, roughly
    for slot in range(slots):
        patch.notes[STALE, slot] = 1
    for step in range(MAX_STEPS + 1):
        patch.work[0] += count * (3 + 0.6 * dim + 0.3 * slots + goal.shape_work) + 40 * slots
        patch.work[0] += count * (12 * (globe > 0) + 3 * plain)
        if plain:
            floor = max(FIRST_FLOOR * 0.3**step, LAST_FLOOR)
        for i in range(count):
            near[i] = np.inf
        for slot in range(slots):
            if patch.notes[STALE, slot]:
                measure(goal, patch, count, slot)
            costs = patch.costs[slot]
            for i in range(count):
                nearer = costs[i] < near[i]
                near[i], labels[i] = (
                    (costs[i] if nearer else near[i]),
                    (slot if nearer else labels[i]),
                )
            for j in range(dim + 2):
                patch.sums[slot, j] = 0.0
        _credit(goal, patch, ZERO, count, 1.0, Measure(globe, plain, floor * mean + 1e-150))
        cost = 0.0
        for slot in range(slots):
            cost += patch.sums[slot, dim + 1]
        if step == MAX_STEPS or patch.work[0] > patch.work[2] or not 0 < cost < last:
            break
        least = TOL * cost
        gain = _step(goal, patch, slots, least / slots)
        if cost * (1 - TRANSFER_HOPE * slots / count - floor / 2) - HOPE * gain > limit:
            break
        if gain <= least and floor <= LAST_FLOOR:
            if (
                plain
                or (globe and len(goal.radii))
                or not _transfer(goal, patch, slots, count, least)
            ):
                break
            _step(goal, patch, slots, least / slots)
        for slot in range(slots):
            for j in range(dim if patch.notes[STALE, slot] else 0):
                patch.centers[slot, j] = patch.proposed[slot, j]
        last = cost
    if plain and cost <= limit:
        _reweigh(patch, count, mean)
    return cost
