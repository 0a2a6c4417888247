"""The one entry to the methods."""

import time
import warnings

from numpy.typing import ArrayLike

from bdcalib.methods.penalty import penalty_method
from bdcalib.methods.settings import Method, as_method
from bdcalib.problem import Problem, Solution

# A penalty never reaches the boundary. Beyond this share of the data's size, it has failed to.
INFEASIBLE = 5e-3


def solve(
    problem: Problem, method: Method | str, *, start: ArrayLike, trace: bool = False
) -> Solution:
    """Place the centres."""
    began = time.perf_counter()
    if not isinstance(problem, Problem):
        raise ValueError(f"problem must be a Problem, not {type(problem).__name__}")
    method = as_method(method)
    run = penalty_method(problem, problem._centers("start", start), method, trace)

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
    elif violation > INFEASIBLE * reach and violation > INFEASIBLE * demand._spread:
        status = "infeasible"
        warnings.warn(
            f"infeasible: a centre ends {violation:.3g} outside its region. Use the method "
            "'projected', or raise tau_final and leave stage_tol at 0",
            stacklevel=2,
        )
    seconds = time.perf_counter() - began
    return Solution(
        run.centers, labels, cost, violation, status, run.passes + 1, seconds, run.stages, run.trace
    )
