"""`place`: siting for a GeoDataFrame."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import shapely

from bdcalib.io.layers import from_frame, naming
from bdcalib.io.names import with_names
from bdcalib.io.output import as_frame
from bdcalib.problem import Solution
from bdcalib.regions import Region
from bdcalib.siting.outcome import Outcome, solve_setup
from bdcalib.siting.setup import Request, Setup


@dataclass(frozen=True, eq=False, repr=False)
class Placement:
    """What `place` returns. Distances are in metres, unless the coordinates were taken as plain."""

    #: The solution in the plane of the solve, with its `cost`, `status` and `problem`.
    solution: Solution
    _setup: Setup

    @property
    def crs(self) -> Any:
        """The CRS that the problem was solved in, or None."""
        return self._setup.space.crs

    @property
    def centers(self) -> Any:
        """A GeoDataFrame with a row per centre, in the CRS of the demand.

        Its columns are `name` (of its region), `items`, `weight`, `cost` and `rms_distance`.
        """
        outcome = self._outcome
        return as_frame(outcome.clusters, shapely.points(outcome.positions), self._setup.layer.crs)

    @property
    def items(self) -> Any:
        """The demand, with each item's `center`, its `distance` from it, and the `center_name`.

        These are blank in rows that were skipped. If the demand has a column of one of these names,
        the new one gets a trailing underscore.
        """
        layer, whole = self._setup.layer, self._setup.layer.whole
        geometry = shapely.points(whole.points) if whole.geometry is None else whole.geometry
        table = self._outcome.assignments(layer, self._setup.problem.demand)
        return as_frame(table, geometry, layer.crs)

    def __repr__(self) -> str:
        return f"Placement({self.solution!r})"

    @cached_property
    def _outcome(self) -> Outcome:
        return Outcome(self._setup, self.solution)


def outcome_of(placement: Placement) -> Outcome:
    """The way from a placement to what tables and maps are made from."""
    return placement._outcome  # noqa: SLF001


def place(
    demand: Any,
    k: int | None = None,
    regions: Any = None,
    *,
    weight: Any = None,
    radius: Any = None,
    crs: Any = None,
    regions_name: str | None = None,
    skip_missing: bool = False,
    seed: int | None = 0,
    effort: float = 1.0,
    progress: bool = False,
) -> Placement:
    """Place centres for the features of a GeoDataFrame.

    Parameters
    ----------
    demand
        A GeoDataFrame or GeoSeries of points or convex shapes. A shape that is not convex is
        replaced by its convex hull, with a warning.
    k
        The number of centres, fixed sites included. The others may stand in any of the polygons of
        `regions`, or anywhere if it has none. Without `k`, there is one centre per region.
    regions
        A GeoDataFrame or GeoSeries, in any CRS, of polygons and of points, which are fixed sites.
        Or a list of `Region`, with coordinates in the CRS of the demand and radii in metres.
    weight, radius
        The name of a column, or values. A Series is matched to the rows by its index. With a
        radius, in metres, points become balls.
    crs
        The projected CRS to solve in. By default the demand's own if that is accurate to 1%, and
        otherwise a projection centred on the data. With "plain", coordinates are taken as they
        stand, and radii and distances are in their unit: for longitude and latitude, the paper's
        degrees.
    regions_name
        The column of `regions` that names them. By default, one such as `name` or `BoroName`.
    skip_missing
        Leave out rows of `demand` and `regions` that have no geometry, or lie at 0,0 far from all
        others. `Placement.items` keeps them, unassigned. Values for `weight` and `radius` are
        still given for every row.
    seed, effort, progress
        As for `solve`.
    """
    layer = from_frame(demand, "demand", skip_missing)
    if isinstance(regions, Region):
        regions = [regions]
    if regions is None or isinstance(regions, list | tuple):
        if regions_name is not None:
            raise ValueError("regions_name is a column, so regions must be a GeoDataFrame")
        regions = [(str(i), region) for i, region in enumerate(regions or ())]
    else:
        regions = from_frame(regions, "regions", skip_missing)
        with naming("regions"):
            regions = with_names(regions, regions_name)
    setup = Setup(layer, Request(k=k, regions=regions, weight=weight, radius=radius, crs=crs))
    outcome = solve_setup(setup, seed=seed, effort=effort, progress=progress)
    return Placement(outcome.solution, setup)
