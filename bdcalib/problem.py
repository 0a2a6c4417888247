"""A problem, and what solving it gives.

This is where arguments are checked, and where `solver_for` chooses who does the work.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bdcalib.solver.checks import (
    MAX_CENTERS,
    Array,
    Labels,
    TooLarge,
    check_choice,
    check_int,
    check_range,
    per_item,
)
from bdcalib.solver.demand import Demand, Points, items_of
from bdcalib.solver.demand.demand import in_words
from bdcalib.solver.demand.rows import Rows
from bdcalib.solver.free_centers import FreeSolver
from bdcalib.solver.kernels.records import Indices
from bdcalib.solver.limits import Limits
from bdcalib.solver.model import CenterRegions, Model
from bdcalib.solver.protocol import Solver
from bdcalib.solver.regions.projection import Projection
from bdcalib.solver.regions.region import Region, as_region, projection_of
from bdcalib.solver.results import Stage, Step
from bdcalib.status import judged


class Problem:
    """Place one centre in each region, so as to minimise the cost ψ.

    ψ is the weighted sum, over the items, of the squared distance to the nearest centre.

    Parameters
    ----------
    demand : Points, Balls or Shapes
        The items to be served.
    regions : list of Region
        One region per centre. An empty region is refused here, by the index of its centre.
    objective : {"squared", "distance"}, default="squared"
        With ``"distance"``, ψ sums the distances themselves. That is for `Points` only.
    min_load, max_load : float or array-like of shape (k,), default=None
        Limits on the load that a centre serves: a number, or one for each centre. A `min_load`
        of 0 sets no limit, and nor does a `max_load` of infinity. An item then goes, whole, to a
        centre that may not be its nearest. Limits that cannot be met are refused here. They are for
        `Points` and `Balls` in memory.
    loads : float or array-like of shape (m,), default=None
        What each item adds to the load of its centre: by default its weight, and with 1 the limits
        count items. An item of load zero goes to its nearest centre. It needs a limit.
    max_distance : float, default=None
        No item of positive weight is farther from its centre, but for rounding. If no such
        placement is found, the status is ``"infeasible"``, and the result is the nearest to one.

    See Also
    --------
    solve : Place the centres.
    place : State and solve a problem from geographic data.

    Examples
    --------
    >>> import bdcalib as bd
    >>> line = bd.Points([[0], [1], [2], [9]])
    >>> problem = bd.Problem(line, [bd.Anywhere()] * 2, max_load=2)
    >>> sorted(bd.solve(problem).centers.ravel().tolist())
    [0.5, 5.5]
    >>> median = bd.Problem(bd.Points([[0], [1], [9]]), [bd.Anywhere()], objective="distance")
    >>> bd.solve(median).centers
    array([[1.]])

    A centre that must stay in a triangle, while its items lie outside:

    >>> triangle = bd.Polygon([[0, 0], [2, 0], [0, 2]])
    >>> bd.solve(bd.Problem(bd.Points([[1, 3], [3, 1]]), [triangle])).centers
    array([[1., 1.]])
    """

    def __init__(
        self,
        demand: Demand,
        regions: Iterable[Region],
        *,
        objective: str = "squared",
        min_load: ArrayLike | None = None,
        max_load: ArrayLike | None = None,
        loads: ArrayLike | None = None,
        max_distance: float | None = None,
    ) -> None:
        if not isinstance(demand, Demand):
            raise ValueError(f"demand must be Points, Balls or Shapes, not {type(demand).__name__}")
        if not isinstance(regions, Iterable):
            raise ValueError("regions must be a list with one region per centre: [region] * k")
        self.demand = demand
        self.regions = tuple(
            as_region(r, f"the region of centre {i}") for i, r in enumerate(regions)
        )
        self._state(self._flat, objective, min_load, max_load, loads, max_distance)

    @cached_property
    def _flat(self) -> Model:
        return flat_model(self.demand, self.regions)

    def _state(
        self, model: Model, objective: str, min_load: ArrayLike | None, max_load: ArrayLike | None,
        loads: ArrayLike | None, max_distance: float | None,
    ) -> None:  # fmt: skip
        """Check the options, add them to the model, and choose the solver."""
        self.objective, self.min_load, self.max_load = objective, min_load, max_load
        self.loads = None if loads is None else per_item("loads", loads, len(self.demand))
        self.max_distance = max_distance
        _check_regions(model)
        self._model = replace(self._with_objective(model), limits=self._limits(model))
        self._solver = solver_for(self._model, in_words(self.demand))

    def _with_objective(self, model: Model) -> Model:
        if isinstance(self.objective, str) and self.objective == "squared":
            return model
        from bdcalib.solver.objectives import OBJECTIVES

        check_choice("objective", self.objective, OBJECTIVES)
        if not isinstance(self.demand, Points):
            raise ValueError(
                f"the objective {self.objective!r} is for Points, not {in_words(self.demand)}"
            )
        return replace(model, items=model.items.with_objective(OBJECTIVES[self.objective]))

    def _limits(self, model: Model) -> Limits:
        limits = Limits()
        if self.max_distance is not None:
            check_range("max_distance", self.max_distance, 0, closed=True)
            limits = replace(limits, max_distance=float(self.max_distance))
        if self.min_load is None and self.max_load is None:
            if self.loads is not None:
                raise ValueError("loads has no effect without min_load or max_load: give a limit")
            return limits
        if not isinstance(model.items, Rows):
            raise ValueError(
                f"limits on loads are for Points and Balls in memory, not {in_words(self.demand)}"
            )
        from bdcalib.extensions.loads.limits import checked_limits

        each, k = model.loads if self.loads is None else self.loads, len(self.regions)
        table = checked_limits(
            self.min_load, self.max_load, each, k, are_weights=self.loads is None
        )
        # If no item has a load, every assignment meets the limits.
        return replace(limits, load_limits=table, loads=self.loads) if each.any() else limits

    def cost(self, centers: ArrayLike) -> float:
        """ψ at `centers`, whether or not they are in their regions.

        Parameters
        ----------
        centers : array-like of shape (k, d)
            In the order of their regions.

        Returns
        -------
        float
            Infinite if an item is beyond `max_distance`, or if no whole assignment is found that
            meets the limits on loads.
        """
        assigned = self._solver.assign(self._model.checked_centers("centers", centers))
        result, breach = judged(self._model, assigned)
        return np.inf if breach else result.cost

    def violation(self, centers: ArrayLike) -> float:
        """The largest distance of one of `centers` from one of its sets.

        Parameters
        ----------
        centers : array-like of shape (k, d)
            In the order of their regions.

        Returns
        -------
        float
            Zero if every centre is in its region.
        """
        return self._model.regions.violation(self._model.checked_centers("centers", centers))

    def __repr__(self) -> str:
        return f"Problem({self.demand!r}, <{len(self.regions)} regions>)"


def solver_for(model: Model, demand: str) -> Solver:
    """An extension is imported only if the model needs it. The `demand` is in words."""
    limits, free, columns = model.limits, FreeSolver(model), None
    if model.sites or any(region.exclusive for region in model.regions.distinct):
        from bdcalib.extensions.sites import solver as sites
        from bdcalib.extensions.sites.sampled import SampledSiteSolver, obstacle_to_table

        candidates = model.sites.candidates if model.sites else sites.candidate_sets(model.regions)
        columns = None if candidates is None else sites.Columns(model, candidates)
        if candidates and columns and (obstacle := obstacle_to_table(columns)):
            if limits.max_distance < np.inf:
                raise TooLarge(f"max_distance does not go with sites if {obstacle}")
            if model.sites:
                raise TooLarge(
                    f"a table of costs, or a limit for each site, is not covered if {obstacle}"
                )
            free, columns = SampledSiteSolver(model, candidates), None

    solver: Solver = free
    if limits.load_limits is not None:
        from bdcalib.extensions.loads.solver import LoadSolver

        solver = LoadSolver(free)
    if limits.max_distance < np.inf:
        from bdcalib.extensions.max_distance.solver import MaxDistanceSolver, check_covered

        if columns is None:
            check_covered(model, demand)
        solver = MaxDistanceSolver(solver)
    return solver if columns is None else sites.SiteSolver(columns, solver)


def problem_of(model: Model, demand: Demand, regions: Sequence[Region], **options: Any) -> Problem:
    """A problem whose model knows more than its demand and regions: a globe, names or costs."""
    problem = object.__new__(Problem)
    problem.demand, problem.regions = demand, tuple(regions)
    problem._state(model, **options)
    return problem


def flat_model(demand: Demand, regions: Sequence[Region]) -> Model:
    """The paper's problem: squared straight distances, in the coordinates as they stand."""
    return Model(items_of(demand), center_regions([*map(projection_of, regions)], demand.dim))


def model_of(problem: Problem) -> Model:
    """A problem's pass, projections and limits."""
    return problem._model  # noqa: SLF001


def solver_of(problem: Problem) -> Solver:
    """The solver that the default method uses."""
    return problem._solver  # noqa: SLF001


def paper_model_of(problem: Problem) -> Model:
    """The model for the paper's methods, which know only flat space and squared distances."""
    if problem.objective != "squared" or model_of(problem).limits:
        raise ValueError(
            "the paper's methods sum squared distances, with no limits but the regions: "
            "use the method 'projected'"
        )
    return problem._flat  # noqa: SLF001


def center_regions(projections: Sequence[Projection], dim: int) -> CenterRegions:
    """The regions of all centres, kept apart if they choose among sites."""
    check_int("the number of regions (centres)", len(projections), 1, MAX_CENTERS)
    if not any(projection.exclusive for projection in projections):
        return CenterRegions(projections, dim)
    from bdcalib.extensions.sites.region import DistinctSites

    return DistinctSites(projections, dim)


def _check_regions(model: Model) -> None:
    """Refuse a region that is empty, or of another dimension than the demand."""
    dim, any_position = model.items.dim, np.array(model.items.positions[:1], dtype=float)
    for center, region in zip(model.regions.firsts, model.regions.distinct, strict=True):
        if region.dim not in (None, dim):
            raise ValueError(
                f"the region of centre {center} has dimension {region.dim}, the demand {dim}"
            )
        try:  # twice: the second starts next to the region, where rounding hides no gap
            region.nearest(region.nearest(any_position))
        except ValueError as error:
            raise ValueError(f"centre {center}: {error}") from None


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """What `solve` returns."""

    #: The centres, of shape (k, d), in the order of their regions.
    centers: Array
    #: The nearest centre of each item, of shape (m,). Ties go to the lowest index. With
    #: limits on loads, the centre that serves it.
    labels: Labels
    #: ψ at the centres, with no penalty and no factor ½.
    cost: float
    #: The largest distance of a centre from one of its sets.
    violation: float
    #: ``"converged"``, ``"max_iterations"``, ``"infeasible"`` or a `PenaltyMethod`'s ``"stopped"``.
    status: str
    #: Passes over the data, including those of searches and the one that gives the labels. A
    #: search's count can differ between processors, as rounding decides between coinciding centres.
    passes: int
    #: Wall-clock time.
    seconds: float
    #: A `Stage` for each value of the penalty. `Projected` has one, with an infinite `tau`.
    stages: tuple[Stage, ...]
    #: The problem that was solved.
    problem: Problem
    #: With ``trace=True``, a `Step` for the start of every stage and for every iteration.
    trace: tuple[Step, ...] | None = None
    #: With limits on loads, the cost at these centres if items could be split among them. No
    #: assignment of whole items costs less, and with equal weights it is `cost`.
    split_cost: float | None = None
    #: If every centre is fixed or takes one of some `Sites`, no solution costs less than this.
    #: For any problem, it is infinite if it is proved that no solution meets the limits.
    lower_bound: float | None = None
    #: Then also each centre's row in the points of its `Sites`, or 0 if it is fixed. It is None for
    #: more items than a table holds.
    sites: Indices | None = None

    @property
    def converged(self) -> bool:
        """Whether the status is ``"converged"``."""
        return self.status == "converged"

    @property
    def iterations(self) -> int:
        """The iterations of all stages together."""
        return sum(stage.iterations for stage in self.stages)

    def __repr__(self) -> str:
        return (
            f"Solution({self.status}, {len(self.centers)} centres, cost={self.cost:.10g}, "
            f"violation={self.violation:.2g}, iterations={self.iterations}, passes={self.passes})"
        )
