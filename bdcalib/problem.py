"""A problem, and what solving it gives."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bdcalib.checks import MAX_CENTERS, Array, Labels, numbers, whole
from bdcalib.demand import Demand
from bdcalib.regions.base import Region, as_region


class Problem:
    """Place one centre in each region, so as to minimise the cost ψ.

    ψ is the weighted sum, over the items, of the squared distance to the nearest centre.

    Parameters
    ----------
    demand
        `Points`, `Balls` or `Shapes`.
    regions
        One region per centre. An empty region is refused here, by the index of its centre.
    """

    def __init__(self, demand: Demand, regions: Iterable[Region]) -> None:
        if not isinstance(demand, Demand):
            raise ValueError(f"demand must be Points, Balls or Shapes, not {type(demand).__name__}")
        if not isinstance(regions, Iterable):
            raise ValueError("regions must be a list with one region per centre: [region] * k")
        regions = list(regions)
        whole("the number of regions (centres)", len(regions), 1, MAX_CENTERS)
        self.demand = demand
        self.regions = tuple(
            as_region(r, f"the region of centre {i}") for i, r in enumerate(regions)
        )
        # Centres with equal regions are of one kind: they are projected together and can swap.
        keys = {id(region): region._key() for region in {id(r): r for r in self.regions}.values()}
        kinds: dict[Hashable, int] = {}
        self._kinds = np.array([kinds.setdefault(keys[id(r)], len(kinds)) for r in self.regions])
        self._first_site = np.array(demand._sites[:1], dtype=float)
        firsts = np.unique(self._kinds, return_index=True)[1]
        self._distinct = [self.regions[first] for first in firsts]
        for first in firsts:
            self._check_region(first)

    def cost(self, centers: ArrayLike) -> float:
        """ψ at `centers`, of shape (k, d), whether or not they are in their regions."""
        return float(self.demand._sweep(self._centers("centers", centers))[:, -1].sum())

    def violation(self, centers: ArrayLike) -> float:
        """The largest distance of one of `centers` from one of its sets."""
        points = self._centers("centers", centers)
        worst = 0.0
        for kind, region in enumerate(self._distinct):
            own = points[self._kinds == kind]
            for member in region._sets():
                worst = max(worst, ((own - member._project_rows(own)) ** 2).sum(axis=1).max())
        return float(worst**0.5)

    def __repr__(self) -> str:
        return f"Problem({self.demand!r}, <{len(self.regions)} regions>)"

    def _centers(self, name: str, centers: ArrayLike) -> Array:
        points, shape = numbers(name, centers, 2), (len(self.regions), self.demand.dim)
        if points.shape != shape:
            raise ValueError(
                f"{name} has shape {points.shape}, not (centres, dimensions) = {shape}"
            )
        return points.copy()

    def _check_region(self, center: int) -> None:
        region, dim = self.regions[center], self.demand.dim
        if region.dim not in (None, dim):
            raise ValueError(
                f"the region of centre {center} has dimension {region.dim}, the demand {dim}"
            )
        try:  # twice: the second starts next to the region, where rounding hides no gap
            region._project_rows(region._project_rows(self._first_site))
        except ValueError as error:
            raise ValueError(f"centre {center}: {error}") from None


@dataclass(frozen=True)
class Stage:
    """One run of the inner loop: its penalty `tau` and the `iterations` that it took."""

    tau: float
    iterations: int


@dataclass(frozen=True, eq=False)
class Step:
    """One iterate of a trace."""

    #: The point; for clustering, the centres.
    x: Array
    #: The function being minimised, at `x`.
    value: float
    #: The trial step of the boost that led here, or 0.
    trial_step: float = 0.0
    #: The step that the boost accepted, or 0.
    step: float = 0.0
    #: The penalty in force; infinite where constraints are met exactly.
    tau: float = np.inf


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """What `solve` returns."""

    #: The centres, of shape (k, d), in the order of their regions.
    centers: Array
    #: The nearest centre of each item, of shape (m,). Ties go to the lowest index.
    labels: Labels
    #: ψ at the centres, with no penalty and no factor ½.
    cost: float
    #: The largest distance of a centre from one of its sets.
    violation: float
    #: ``"converged"``, ``"max_iterations"`` or ``"infeasible"``.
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


@dataclass(frozen=True, eq=False)
class Descent:
    """What a method hands to `solve`."""

    centers: Array
    converged: bool
    passes: int
    stages: tuple[Stage, ...]
    trace: tuple[Step, ...] | None
