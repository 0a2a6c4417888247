"""The one entry to the methods."""

import time
import warnings

import numpy as np
from numpy.typing import ArrayLike

from bdcalib.checks import above, whole
from bdcalib.demand import Demand
from bdcalib.methods.penalty import penalty_method
from bdcalib.methods.projected import Descender
from bdcalib.methods.search import Search
from bdcalib.methods.settings import Method, Projected, as_method
from bdcalib.problem import Descent, Problem, Solution

# The violations that count as infeasible, as shares of the size of the data. A penalty never
# reaches the boundary, so it is allowed more.
PENALTY_VIOLATION, EXACT_VIOLATION = 5e-3, 1e-8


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
        Show the progress of `Projected` on standard error, once it has run for two seconds.

    Examples
    --------
    >>> from bdcalib import Anywhere, Ball, Points
    >>> problem = Problem(Points([[0, 0], [2, 0], [9, 0]]), [Anywhere(), Ball([12, 0], 1)])
    >>> solve(problem).centers
    array([[ 1.,  0.],
           [11.,  0.]])
    """
    began = time.perf_counter()
    if not isinstance(problem, Problem):
        raise ValueError(f"problem must be a Problem, not {type(problem).__name__}")
    method = as_method(method)
    above("effort", effort, 0, 1e6, closed=True)
    if not isinstance(seed, np.random.Generator | None):
        whole("seed", seed, 0)
    exact = method if isinstance(method, Projected) else Projected()
    searched = 0
    if start is None:
        explorer = Descender(problem.demand._for_search(), problem._distinct, exact)
        search = Search(explorer, problem._kinds, np.random.default_rng(seed))
        start, searched = search.run(effort if exact is method else 0, progress), explorer.passes
    centers = problem._centers("start", start)
    if isinstance(method, Projected):
        run = Descender(problem.demand, problem._distinct, method).finish(
            centers, problem._kinds, trace, progress
        )
    else:
        run = penalty_method(problem, centers, method, trace)

    labels, cost = problem.demand._assign(run.centers)
    violation = problem.violation(run.centers)
    status, advice = _status(problem.demand, method, run, cost, violation)
    if advice:
        warnings.warn(advice, stacklevel=2)
    seconds = time.perf_counter() - began
    return Solution(
        run.centers,
        labels,
        cost,
        violation,
        status,
        searched + run.passes + 1,
        seconds,
        run.stages,
        problem,
        run.trace,
    )


def _status(
    demand: Demand, method: Method, run: Descent, cost: float, violation: float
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
    size = (violation - 1e-12 * np.abs(run.centers).max()) / share  # of data that would excuse it
    if size > (cost / demand._total_weight) ** 0.5 and size > demand._spread:
        return (
            "infeasible",
            f"infeasible: a centre ends {violation:.3g} outside its region. {advice}",
        )
    return "converged", ""
