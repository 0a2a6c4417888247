"""A lower bound on the cost when each centre is confined to a box and to its region.

A region is a table of constraints, one per row: (1, centre, radius) for a ball and
(0, unit normal, offset) for a half-space. The rows of centre l are `starts[l]` to `starts[l + 1]`.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from bdcalib.checks import Array

EPS = 2.0**-52
MAJORANTS, ASCENTS, HALVINGS = 40, 60, 50  # caps, which can only make a bound weaker
LARGEST_MULTIPLIER = 1e12  # relative to the force that it has to balance


@njit(cache=True)
def _slack(row: Array, point: Array) -> float:
    """The distance by which a constraint is loosened, to cover the rounding of coordinates."""
    return 8 * EPS * (np.abs(row[1:]).sum() + np.abs(point).sum())


@njit(cache=True)
def _tighten(rows: Array, low: Array, high: Array) -> bool:
    """Shrink a box around what each constraint leaves of it. False if that is nothing."""
    for row in rows:
        vector, size = row[1:-1], row[-1] + _slack(row, np.maximum(-low, high))
        if row[0]:
            gaps = np.maximum(np.maximum(low - vector, vector - high), 0) ** 2
            spare = size * size - gaps.sum()
        else:
            spare = size - np.minimum(vector * low, vector * high).sum()
        if spare < 0:
            return False
        for j in range(len(low)):
            if row[0]:
                reach = np.sqrt(spare + gaps[j])
                low[j], high[j] = max(low[j], vector[j] - reach), min(high[j], vector[j] + reach)
            elif vector[j] > 0:
                high[j] = min(high[j], low[j] + spare / vector[j])
            elif vector[j] < 0:
                low[j] = max(low[j], high[j] + spare / vector[j])
    return bool((low <= high).all())


@njit(cache=True)
def _linearise(items: Array, y: Array) -> tuple[float, Array, float]:
    """The cost of rows (site, radius, weight) at y, its gradient, and Σ weight × distance."""
    dim = len(y)
    cost, gradient, force = 0.0, np.zeros(dim), 0.0
    for i in range(len(items)):
        squared = 0.0
        for j in range(dim):
            squared += (y[j] - items[i, j]) ** 2
        distance, weight = np.sqrt(squared), items[i, dim + 1]
        gap = distance - items[i, dim]
        if gap > 0:
            cost += weight * gap * gap
            force += weight * distance
            for j in range(dim):
                gradient[j] += 2 * weight * gap / distance * (y[j] - items[i, j])
    return cost, gradient, force


@njit(cache=True)
def _about(rows: Array, y: Array) -> Array:
    """The constraints as quadratics in z = x - y, in units of distance.

    A quadratic is a row (a, b, c) for a ‖z‖² + b · z + c.
    """
    quadratics = np.zeros_like(rows)
    for n, row in enumerate(rows):
        vector, size = row[1:-1], row[-1] + _slack(row, y)
        if row[0]:
            distance = np.sqrt(((y - vector) ** 2).sum())
            quadratics[n, 0], quadratics[n, 1:-1] = 0.5 / size, (y - vector) / size
            quadratics[n, -1] = (distance - size) * (distance + size) / (2 * size)
        else:
            quadratics[n, 1:-1], quadratics[n, -1] = vector, (vector * y).sum() - size
    return quadratics


@njit(cache=True)
def _minimise(first: Array, times: float, second: Array, low: Array, high: Array, z: Array) -> None:
    """Write the minimiser of the quadratic first + times × second over a box into z."""
    a = first[0] + times * second[0]
    for j in range(len(z)):
        b = first[1 + j] + times * second[1 + j]
        z[j] = min(max(-b / (2 * a), low[j]), high[j]) if a > 0 else (low[j] if b > 0 else high[j])


@njit(cache=True)
def _value(quadratic: Array, z: Array) -> float:
    value = quadratic[-1]
    for j in range(len(z)):
        value += (quadratic[0] * z[j] + quadratic[1 + j]) * z[j]
    return value


@njit(cache=True)
def _lagrangian(objective: Array, constraints: Array, multipliers: Array) -> Array:
    total = objective.copy()
    for n in np.flatnonzero(multipliers):
        total += multipliers[n] * constraints[n]
    return total


@njit(cache=True)
def _ascend(
    objective: Array, constraints: Array, multipliers: Array, low: Array, high: Array
) -> Array:
    """Improve the multipliers one at a time, and return the Lagrangian's minimiser over the box."""
    z, width = np.empty(len(low)), (high - low).max()
    scale = np.abs(objective[1:-1]).sum() + objective[0] * width
    for _ in range(ASCENTS):
        _minimise(_lagrangian(objective, constraints, multipliers), 0.0, objective, low, high, z)
        worst, chosen = 1e-11 * width, -1
        for n in range(len(constraints)):
            excess = _value(constraints[n], z)
            if (abs(excess) if multipliers[n] else excess) > worst:
                worst, chosen = abs(excess), n
        if chosen < 0 or multipliers[chosen] >= LARGEST_MULTIPLIER * scale:
            break
        multipliers[chosen], constraint = 0.0, constraints[chosen]
        rest = _lagrangian(objective, constraints, multipliers)
        _minimise(rest, 0.0, constraint, low, high, z)
        if _value(constraint, z) > 0:
            small, large = 0.0, 1.0  # t stands for the multiplier scale × t / (1 - t)
            for _ in range(HALVINGS):
                t = (small + large) / 2
                multipliers[chosen] = scale * t / (1 - t)
                _minimise(rest, multipliers[chosen], constraint, low, high, z)
                small, large = (t, large) if _value(constraint, z) > 0 else (small, t)
    return z


@njit(cache=True)
def _cluster_bound(
    items: Array, rows: Array, low: Array, high: Array, y: Array, rounding: float
) -> float:
    """A bound on one centre's convex problem. `y` is a guess at its solution, and is improved.

    The iteration only chooses y and the multipliers. The bound holds for any: the cost lies above
    its tangent at y (plus the exact curvature of its points), and weak duality does the rest.
    """
    dim = len(y)
    weights, multipliers = items[:, dim + 1], np.zeros(len(rows))
    exact, diagonal = weights[items[:, dim] == 0].sum(), (high - low).sum()
    objective, z, best = np.empty(dim + 2), np.empty(dim), 0.0
    for _ in range(MAJORANTS):
        cost, gradient, force = _linearise(items, y)
        constraints, below, above = _about(rows, y), low - y, high - y
        objective[0], objective[1:-1], objective[-1] = weights.sum(), gradient, cost
        step = _ascend(objective, constraints, multipliers, below, above)
        objective[0] = exact
        lagrangian = _lagrangian(objective, constraints, multipliers)
        _minimise(lagrangian, 0.0, lagrangian, below, above, z)
        sizes = _lagrangian(np.abs(objective), np.abs(constraints), multipliers)
        bound = _value(lagrangian, z)
        error = _value(sizes, np.maximum(-below, above)) + 2 * force * diagonal
        best = max(best, bound - rounding * error)
        y[:] = np.minimum(np.maximum(y + step, low), high)
        if abs(cost - bound) <= 1e-10 * cost or not step.any():
            break
    return best


@njit(cache=True)
def node_bound(
    items: Array, rows: Array, starts: NDArray[np.intp], low: Array, high: Array, guess: Array
) -> tuple[float, float, NDArray[np.bool_]]:
    """The bound, the most that undecided items can add to it, and the centres that they contest.

    `items` has rows (site, radius, weight). The boxes are tightened and `guess` is improved.
    """
    k, dim = low.shape
    contested = np.zeros(k, np.bool_)
    for center in range(k):
        if not _tighten(rows[starts[center] : starts[center + 1]], low[center], high[center]):
            return np.inf, 0.0, contested
    rounding = 4 * EPS * (len(items) + len(rows) + 4 * dim + 16)
    owners, near = np.empty(len(items), np.intp), np.empty(k)
    bound, doubt = 0.0, 0.0
    for i in range(len(items)):
        surest, owner = np.inf, 0  # the box whose farthest corner is nearest
        for center in range(k):
            near[center], far = 0.0, 0.0
            for j in range(dim):
                before, after = low[center, j] - items[i, j], items[i, j] - high[center, j]
                near[center] += max(before, after, 0.0) ** 2
                far += min(before, after) ** 2
            if far < surest:
                surest, owner = far, center
        owners[i], least = owner, near[owner]
        radius, weight = items[i, dim], items[i, dim + 1]
        for center in range(k):
            if center != owner and near[center] < surest and surest > radius * radius:
                owners[i], least = -1, min(least, near[center])
                contested[center] = contested[owner] = True
        if owners[i] < 0:
            cheapest = weight * max(np.sqrt(least) * (1 - rounding) - radius, 0.0) ** 2
            bound += cheapest
            doubt += weight * (np.sqrt(surest) - radius) ** 2 - cheapest
    for center in range(k):
        guess[center] = np.minimum(np.maximum(guess[center], low[center]), high[center])
        own, region = items[owners == center], rows[starts[center] : starts[center + 1]]
        if len(own):
            bound += _cluster_bound(own, region, low[center], high[center], guess[center], rounding)
    return bound * (1 - rounding), doubt, contested
