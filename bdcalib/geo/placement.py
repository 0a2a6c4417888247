"""Solving for a layer of items, and giving the result back in its terms."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely

from bdcalib.checks import Array
from bdcalib.demand import Demand
from bdcalib.geo.plane import MAX_DISTORTION
from bdcalib.geo.task import Task
from bdcalib.geo.zones import Zone
from bdcalib.io.layers import Layer, from_frame, full_turn, naming
from bdcalib.methods.solve import solve
from bdcalib.problem import Solution
from bdcalib.regions import Anywhere, Region


@dataclass(frozen=True, eq=False, repr=False)
class Placement:
    """What `place` returns. Distances are in metres, unless the coordinates were taken as plain."""

    #: The solution in the plane of the solve, with its `cost`, `status` and `problem`.
    solution: Solution
    _task: Task

    @property
    def crs(self) -> Any:
        """The CRS that the problem was solved in, or None."""
        return self._task.plane.crs

    @property
    def centers(self) -> Any:
        """A GeoDataFrame with a row per centre, in the CRS of the demand.

        Its columns are `name` (of its region), `items`, `weight`, `cost` and `rms_distance`.
        """
        table, positions = self._summary
        return self._frame(table, shapely.points(positions))

    @property
    def items(self) -> Any:
        """The demand, with each item's `center` and its `distance` from it.

        If the demand has a column of either name, the new one gets a trailing underscore.
        """
        layer = self._task.layer
        geometry = shapely.points(layer.points) if layer.geometry is None else layer.geometry
        return self._frame(self._assignments(layer, self.solution.problem.demand), geometry)

    def __repr__(self) -> str:
        return f"Placement({self.solution!r})"

    def _frame(self, table: pd.DataFrame, geometry: Any) -> Any:
        return as_frame(table, geometry, self._task.layer.crs)

    @cached_property
    def _summary(self) -> tuple[pd.DataFrame, Array]:
        """The centres' table, and their positions in the data's own coordinates."""
        task, centers = self._task, self.solution.centers
        names, positions = [], []
        for center, (point, choices) in enumerate(zip(centers, task.choices, strict=True)):
            anywhere = Zone(str(center), Anywhere())
            zone = min(choices, key=lambda zone: zone.region.distance(point), default=anywhere)
            names.append(zone.name)
            positions.append(zone.settle(point, task.plane, task.layer.crs))
        placed = np.array(positions)
        if task.east_to_360:
            placed[:, 0] %= full_turn(task.layer.crs)
        weight, cost = task.problem.demand._sweep(centers)[:, -2:].T
        columns = {
            "name": names,
            "items": np.asarray(np.bincount(self.solution.labels, minlength=len(centers))),
            "weight": weight,
            "cost": cost,
            "rms_distance": np.sqrt(cost / np.where(weight > 0, weight, 1)),
        }
        return pd.DataFrame(columns).rename_axis("center"), placed

    def _assignments(self, layer: Layer, demand: Demand) -> pd.DataFrame:
        labels = demand._assign(self.solution.centers)[0]
        distances = demand._distances(self.solution.centers, labels)
        return with_columns(layer.table.copy(deep=False), center=labels, distance=distances)


def as_frame(table: pd.DataFrame, geometry: Any, crs: Any) -> Any:
    """A GeoDataFrame, in which a column of the table that is called geometry survives."""
    import geopandas

    table = table.rename(columns={"geometry": "geometry_"})
    return geopandas.GeoDataFrame(table, geometry=geometry, crs=crs)


def with_columns(table: pd.DataFrame, /, **columns: Any) -> pd.DataFrame:
    """Add columns, under names that the table does not have in any case."""
    taken = {str(name).lower() for name in table.columns}
    for name, values in columns.items():
        while name.lower() in taken:
            name += "_"
        table[name] = values
    return table


def solve_task(task: Task, **options: Any) -> Placement:
    """Solve, and warn if the plane distorts distances where the items and the centres are."""
    solution, plane = solve(task.problem, **options), task.plane
    if plane.metric:
        places = np.vstack([plane.enter(plane.extent, task.layer.crs), solution.centers])
        if (distortion := plane.distortion(places / plane.unit)) > MAX_DISTORTION:
            warnings.warn(
                f"over this extent, distances in {plane.crs.name} are distorted by up to "
                f"{distortion:.1%}: name a CRS that suits it better, or solve it in parts",
                stacklevel=3,
            )
    return Placement(solution, task)


def place(
    demand: Any,
    k: int | None = None,
    regions: Any = None,
    *,
    weight: Any = None,
    radius: Any = None,
    crs: Any = None,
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
    seed, effort, progress
        As for `solve`.
    """
    with naming("demand"):
        layer = from_frame(demand)
    if isinstance(regions, Region):
        regions = [regions]
    if regions is None or isinstance(regions, list | tuple):
        regions = [(str(i), region) for i, region in enumerate(regions or ())]
    else:
        with naming("regions"):
            regions = from_frame(regions)
    task = Task(layer, k, regions, weight, radius, crs)
    return solve_task(task, seed=seed, effort=effort, progress=progress)
