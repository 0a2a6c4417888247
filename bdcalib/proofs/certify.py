"""Proving a placement optimal, by best-first branch and bound over boxes for the centres."""

import heapq
import itertools
import math
import time
from dataclasses import dataclass

import numpy as np

from bdcalib.checks import Array, above, whole
from bdcalib.demand import Shapes
from bdcalib.demand.rows import Rows
from bdcalib.methods.solve import descend_from
from bdcalib.problem import Problem, Solution, model_of
from bdcalib.progress import counted
from bdcalib.proofs.relaxation import Relaxation
from bdcalib.regions.projection import Formula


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
    model = model_of(problem)
    if not isinstance(model.items, Rows):
        kind = "Shapes" if isinstance(problem.demand, Shapes) else "a Dask array"
        raise ValueError(f"certify covers Points and Balls in memory, not {kind}")
    for center, region in zip(model.regions.firsts, model.regions.distinct, strict=True):
        if not (region.convex and all(isinstance(factor, Formula) for factor in region.factors())):
            raise ValueError(
                f"certify does not cover the region of centre {center}: it takes balls, boxes, "
                "half-spaces, convex polygons, fixed points and their intersections"
            )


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
    model = model_of(problem)
    best = descend_from(model.checked_centers("solution.centers", solution.centers), problem)
    relaxation, numbers = Relaxation(model), itertools.count(1)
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
    model = model_of(problem)
    if model.items.sweep(guess).total >= enough:  # saves the projections
        return best
    feasible = model.regions.project(guess.copy())
    return descend_from(feasible, problem) if problem.cost(feasible) < enough else best
