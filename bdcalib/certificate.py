"""Proving a placement optimal, by best-first branch and bound over boxes for the centres."""

import heapq
import itertools
import math
import time
from dataclasses import dataclass

import numpy as np

from bdcalib.checks import Array, above, whole
from bdcalib.demand import Balls, Points
from bdcalib.kernels.nodes import node_bound
from bdcalib.methods.solve import descend_from
from bdcalib.problem import Problem, Solution
from bdcalib.progress import counted
from bdcalib.regions import Region
from bdcalib.regions.convex import Constraints
from bdcalib.regions.elementary import Elementary


@dataclass(frozen=True, eq=False)
class Certificate:
    """What `certify` returns."""

    #: The best feasible solution known, which may be better than the one given.
    solution: Solution
    #: No feasible placement costs less than this.
    lower_bound: float
    #: (cost - lower_bound) / cost, for `solution`.
    gap: float
    #: Whether that gap is within the one asked for.
    proved: bool
    #: The number of nodes that were bounded.
    nodes: int
    #: Wall-clock time.
    seconds: float


def check_covered(problem: Problem) -> None:
    """Refuse a problem that the bound does not cover."""
    if type(problem.demand) not in (Points, Balls):
        raise ValueError(
            f"certify covers Points and Balls in memory, not {type(problem.demand).__name__}"
        )
    for center, region in enumerate(problem.regions):
        if not (region.convex and all(isinstance(member, Elementary) for member in region._sets())):
            raise ValueError(
                f"certify does not cover the region of centre {center}: it takes balls, boxes, "
                "half-spaces, convex polygons, fixed points and their intersections"
            )


class Relaxation:
    """The problem as the arrays that `node_bound` takes, and the boxes to start from."""

    def __init__(self, problem: Problem) -> None:
        demand = problem.demand
        radii = demand.radii if isinstance(demand, Balls) else np.zeros(len(demand))
        items = np.column_stack([demand._sites, radii, demand._weights()])
        self.items = items[items[:, -1] > 0]
        tables, boxes = zip(*map(self._describe, problem._distinct), strict=True)
        self.rows = np.vstack([tables[kind] for kind in problem._kinds])
        self.starts = np.cumsum([0, *(len(tables[kind]) for kind in problem._kinds)])
        self.root = np.stack([boxes[kind] for kind in problem._kinds], axis=1)  # (2, k, d)
        groups = (np.flatnonzero(problem._kinds == kind) for kind in range(len(boxes)))
        self.twins = [
            (group, np.ptp(box, axis=0).argmax())
            for group, box in zip(groups, boxes, strict=True)
            if len(group) > 1
        ]

    def _describe(self, region: Region) -> tuple[Array, Array]:
        """A region's constraints, and a box that holds an optimal place in it for any cluster."""
        sites, dim = self.items[:, :-2], self.items.shape[1] - 2
        parts = [
            member._constraints() for member in region._sets() if isinstance(member, Elementary)
        ]
        convex = Constraints.join(dim, parts)
        box = np.array([sites.min(axis=0), sites.max(axis=0)])
        if len(convex.balls) or len(convex.planes):
            # A best place is the projection of a point among the items, and projecting shrinks.
            middle = box.mean(axis=0)
            reach = (np.linalg.norm(sites - middle, axis=1) + self.items[:, -2]).max()
            anchor = region._project_rows(middle[None])[0]
            reach = 1.001 * reach + 1e-7 * np.abs(anchor).max()
            box = np.array([anchor - reach, anchor + reach])
        # A ball of radius zero is a point, which the box states better.
        for point in convex.balls[convex.balls[:, -1] == 0, :-1]:
            box = np.array([point, point])
        balls = convex.balls[convex.balls[:, -1] > 0]
        table = np.vstack([np.insert(balls, 0, 1, axis=1), np.insert(convex.planes, 0, 0, axis=1)])
        return table, np.clip(box, convex.lower, convex.upper)

    def bound(self, boxes: Array, guess: Array) -> tuple[float, float, Array]:
        """`node_bound`, for placements whose centres of one region are in order along an axis."""
        low, high = boxes
        for group, axis in self.twins:
            low[group, axis] = np.maximum.accumulate(low[group, axis])
            high[group[::-1], axis] = np.minimum.accumulate(high[group[::-1], axis])
        if (low > high).any():
            return math.inf, 0.0, np.zeros(len(low))
        return node_bound(self.items, self.rows, self.starts, low, high, guess)


def certify(
    problem: Problem,
    solution: Solution,
    gap: float = 1e-6,
    *,
    time_limit: float | None = 60.0,
    max_nodes: int = 2_000_000,
    progress: bool = False,
) -> Certificate:
    """Bound the cost of every feasible placement from below, and so prove a solution optimal.

    This covers `Points` and `Balls`, with convex regions made of the built-in sets. It is practical
    for a few centres in a few dimensions. At a limit it returns the bound so far, which is valid.

    Parameters
    ----------
    problem, solution
        The solution may come from any method. It is first made feasible and polished.
    gap
        The relative gap that counts as proof. Rounding alone leaves about 1e-14 per item.
    time_limit
        In seconds, or None.
    max_nodes
        Stop after about this many nodes. Each takes up to a kilobyte.
    progress
        Show the gap on standard error, once the search has run for two seconds.
    """
    began = time.perf_counter()
    if not isinstance(problem, Problem) or not isinstance(solution, Solution):
        raise ValueError("certify takes a Problem and a Solution from solve")
    above("gap", gap, 0, 1)
    whole("max_nodes", max_nodes)
    if time_limit is not None:
        above("time_limit", time_limit, 0, closed=True)
    check_covered(problem)
    best = descend_from(problem._centers("solution.centers", solution.centers), problem)
    relaxation, numbers = Relaxation(problem), itertools.count(1)
    heap: list[tuple[float, int, int, Array]] = []
    nodes = 0

    def add(node: Array, floor: float) -> None:
        """A node stacks the lower corners, the upper corners and a guess at the best centres."""
        nonlocal nodes
        nodes = next(numbers)
        bound, doubt, contested = relaxation.bound(node[:2], node[2])
        if (bound := max(bound, floor)) < best.cost:
            widths = node[1] - node[0]
            # Undecided items usually make the gap. If not, it is in the convex bounds.
            if doubt >= (best.cost - bound) / 10:
                widths *= contested[:, None]
            heapq.heappush(heap, (bound, nodes, int(widths.argmax()), node))

    def standing() -> tuple[float, float]:
        lower = min(heap[0][0], best.cost) if heap else best.cost
        return lower, (best.cost - lower) / best.cost if best.cost else 0.0

    add(np.concatenate([relaxation.root, best.centers[None]]), 0.0)
    for _ in counted(
        iter(range(max_nodes // 2)), "certifying", progress, lambda: f"gap {standing()[1]:.1e}"
    ):
        if standing()[1] <= gap or time.perf_counter() - began >= (
            math.inf if time_limit is None else time_limit
        ):
            break
        bound, _, widest, node = heapq.heappop(heap)
        best = _better(problem, best, node[2], gap)
        center, axis = divmod(widest, problem.demand.dim)
        for side in (0, 1):
            child = node.copy()
            child[side, center, axis] = node[:2, center, axis].mean()
            add(child, bound)
    lower, left = standing()
    return Certificate(best, lower, left, left <= gap, nodes, time.perf_counter() - began)


def _better(problem: Problem, best: Solution, guess: Array, gap: float) -> Solution:
    """The descent from a node's guess, if the guess itself is already an improvement."""
    enough = best.cost * (1 - gap / 4)
    if problem.demand._sweep(guess)[:, -1].sum() >= enough:  # saves the projections
        return best
    feasible = [r._project_rows(x[None])[0] for r, x in zip(problem.regions, guess, strict=True)]
    return descend_from(feasible, problem) if problem.cost(feasible) < enough else best
