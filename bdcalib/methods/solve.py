"""The one entry to the methods."""

import time
import warnings

import numpy as np
from numpy.typing import ArrayLike

from bdcalib.checks import above, whole
from bdcalib.methods.penalty import penalty_method
from bdcalib.methods.projected import Descender
from bdcalib.methods.search import Search
from bdcalib.methods.settings import Method, Projected, as_method
from bdcalib.problem import Problem, Solution

# A penalty never reaches the boundary. Beyond this share of the data's size, it has failed to.
INFEASIBLE = 5e-3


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

    demand = problem.demand
    labels, cost = demand._assign(run.centers)
    violation, status = problem.violation(run.centers), "converged"
    reach = (cost / demand._total_weight) ** 0.5
    if not run.converged:
        status = "max_iterations"
        warnings.warn(
            f"no convergence in {method.max_iterations} iterations: raise max_iterations or tol",
            stacklevel=2,
        )
    elif (
        exact is not method
        and violation > INFEASIBLE * reach
        and violation > INFEASIBLE * demand._spread
    ):
        status = "infeasible"
        warnings.warn(
            f"infeasible: a centre ends {violation:.3g} outside its region. Use the method "
            "'projected', or raise tau_final and leave stage_tol at 0",
            stacklevel=2,
        )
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
