"""`solve`, and the two quieter forms of it that the wings call."""

import time
import warnings

import numpy as np
from numpy.typing import ArrayLike

from bdcalib.checks import above, whole
from bdcalib.demand.items import Items
from bdcalib.kernels.compiler import announcing
from bdcalib.methods.penalty import penalty_method
from bdcalib.methods.projected import Descender
from bdcalib.methods.search import Search
from bdcalib.methods.settings import Method, Projected, as_method
from bdcalib.problem import Descent, Problem, Solution, model_of

# The violations that count as infeasible, as shares of the size of the data. A penalty never
# reaches the boundary, so it is allowed more.
PENALTY_VIOLATION, EXACT_VIOLATION = 5e-3, 1e-8
MAX_LISTED = 10  # centres named in a warning


def solve(
    problem: Problem,
    method: Method | str = "projected",
    *,
    start: ArrayLike | None = None,
    seed: int | np.random.Generator | None = 0,
    effort: float = 1.0,
    trace: bool = False,
    progress: bool = False,
) -> Solution:
    """Place the centres.

    It warns if the result has not converged, is infeasible, or has centres that serve nobody.

    Parameters
    ----------
    problem
        The demand and the regions.
    method
        `Projected`, `DCA` or `BDCA`, or a name for their defaults: "projected", "dca", "bdca" or
        "adaptive-bdca".
    start
        Centres of shape (k, d), from which to make one local descent. Without them, `Projected`
        searches among many local minima, and the paper's methods descend from one seeded start.
    seed
        The same seed gives the same result; None draws a new one.
    effort
        Scales the search, and so its time. At 0 there is one start and no moves.
    trace
        Keep every iterate of the last descent in `Solution.trace`.
    progress
        Show the progress of `Projected` on standard error, once it has run for two seconds, and say
        so if kernels have to be compiled first.

    Examples
    --------
    >>> from bdcalib import Anywhere, Ball, Points
    >>> problem = Problem(Points([[0, 0], [2, 0], [9, 0]]), [Anywhere(), Ball([12, 0], 1)])
    >>> solve(problem).centers
    array([[ 1.,  0.],
           [11.,  0.]])
    """
    with announcing(progress):
        solution, advice = attempt(
            problem, method, start=start, seed=seed, effort=effort, trace=trace, progress=progress
        )
    for message in filter(None, (advice, idle_advice(solution))):
        warnings.warn(message, stacklevel=2)
    return solution


def descend_from(
    start: ArrayLike, problem: Problem, method: Method | str = "projected", trace: bool = False
) -> Solution:
    """`solve` as one step of an experiment or a proof, where an idle centre is no cause to warn."""
    solution, advice = attempt(problem, method, start=start, trace=trace)
    if advice:
        warnings.warn(advice, stacklevel=2)
    return solution


def attempt(
    problem: Problem,
    method: Method | str,
    *,
    start: ArrayLike | None,
    seed: int | np.random.Generator | None = 0,
    effort: float = 1.0,
    trace: bool = False,
    progress: bool = False,
    least_shift: float = 0.0,
) -> tuple[Solution, str]:
    """`solve` without warnings: the solution, and advice if its status is not "converged".

    A descent also ends at a step whose squared length is within `least_shift`, as in `KMeans`.
    """
    began = time.perf_counter()
    if not isinstance(problem, Problem):
        raise ValueError(f"problem must be a Problem, not {type(problem).__name__}")
    method = as_method(method)
    above("effort", effort, 0, 1e6, closed=True)
    if not isinstance(seed, np.random.Generator | None):
        whole("seed", seed, 0)
    model, search_passes = model_of(problem), 0
    items, regions = model.items, model.regions
    if start is None:
        search = Search(items, regions, np.random.default_rng(seed))
        start = search.run(effort if isinstance(method, Projected) else 0, progress)
        search_passes = search.passes
    centers = model.checked_centers("start", start)
    if isinstance(method, Projected):
        descender = Descender(items, regions, method, least_shift)
        run = descender.finish(centers, trace, progress)
        labels, cost = descender.over_items.assign(run.centers)
    else:
        run = penalty_method(model, centers, method, trace)
        labels, cost = items.assign(run.centers)
    violation = regions.violation(run.centers)
    status, advice = _status(items, method, run, cost, violation)
    seconds = time.perf_counter() - began
    solution = Solution(
        run.centers,
        labels,
        cost,
        violation,
        status,
        search_passes + run.passes + 1,
        seconds,
        run.stages,
        problem,
        run.trace,
    )
    return solution, advice


def idle_advice(solution: Solution) -> str:
    """What to say of the centres that serve no item of positive weight, if there are any."""
    centers = solution.centers
    idle = np.flatnonzero(model_of(solution.problem).items.loads(centers, solution.labels) == 0)
    if not len(idle):
        return ""
    listed = ", ".join(map(str, idle[:MAX_LISTED])) + (", ..." if len(idle) > MAX_LISTED else "")
    subject = f"centre {listed} serves" if len(idle) == 1 else f"centres {listed} serve"
    _, place, sharing = np.unique(centers, axis=0, return_inverse=True, return_counts=True)
    copies = np.count_nonzero(sharing[place.ravel()[idle]] > 1)
    copied = f", {copies} in the same place as another" if copies else ""
    remedy = "Use fewer centres" + (", other regions or another start" if solution.cost else "")
    return f"{subject} nobody ({len(idle)} of {len(centers)}{copied}). {remedy}"


def _status(
    items: Items, method: Method, run: Descent, cost: float, violation: float
) -> tuple[str, str]:
    """The status, and what to do about it."""
    if not run.converged:
        advice = (
            f"no convergence in {method.max_iterations} iterations: raise max_iterations or tol"
        )
        return "max_iterations", advice
    share, advice = (
        PENALTY_VIOLATION,
        "Use the method 'projected', or raise tau_final with stage_tol = 0",
    )
    if isinstance(method, Projected):
        share, advice = EXACT_VIOLATION, "Check that your own regions' `project` is a projection"
    # A violation is excused if it is a small share of the items' distances or of their spread.
    excess = violation - 1e-12 * np.abs(run.centers).max()  # less what rounding explains
    if excess > share * (cost / items.total_weight) ** 0.5 and excess > share * items.spread:
        return (
            "infeasible",
            f"infeasible: a centre ends {violation:.3g} outside its region. {advice}",
        )
    return "converged", ""
