"""Solving for a layer of items, and giving the result back in its terms."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from bdcalib.checks import Array
from bdcalib.demand import Balls, Demand, Points, Shapes
from bdcalib.geo.plane import MAX_DISTORTION, PLAIN, Plane
from bdcalib.geo.zones import Zone, centers_in, shapes_of_layer, zone_of_region, zones_of_layer
from bdcalib.io.layers import Layer, from_frame, naming
from bdcalib.methods.solve import solve
from bdcalib.problem import Problem, Solution
from bdcalib.regions import Anywhere, Region
from bdcalib.regions.composite import Union


@dataclass(frozen=True, eq=False, repr=False)
class Placement:
    """What `place` returns. Distances are in metres, unless the coordinates were taken as plain."""

    #: The solution in the plane of the solve, with its `cost`, `status` and `problem`.
    solution: Solution
    _task: "Task"

    @property
    def crs(self) -> Any:
        """The CRS that the problem was solved in, or None."""
        return self._task.plane.crs

    @property
    def centers(self) -> Any:
        """A GeoDataFrame with a row per centre, in the CRS of the demand.

        Its columns are `name` (of its region), `items`, `weight`, `cost` and `rms_distance`.
        """
        table, positions = self._summary()
        return self._frame(table, shapely.points(positions))

    @property
    def items(self) -> Any:
        """The demand, with each item's `center` and its `distance` from it.

        If the demand has a column of either name, the new one gets a trailing underscore.
        """
        layer = self._task.layer
        geometry = shapely.points(layer.points) if layer.geometry is None else layer.geometry
        return self._frame(self._assignments(), geometry)

    def __repr__(self) -> str:
        return f"Placement({self.solution!r})"

    def _frame(self, table: pd.DataFrame, geometry: Any) -> Any:
        import geopandas

        table = table.rename(columns={"geometry": "geometry_"})
        return geopandas.GeoDataFrame(table, geometry=geometry, crs=self._task.layer.crs)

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
            placed[:, 0] %= 360
        weight, cost = task.problem.demand._sweep(centers)[:, -2:].T
        columns = {
            "name": names,
            "items": np.asarray(np.bincount(self.solution.labels, minlength=len(centers))),
            "weight": weight,
            "cost": cost,
            "rms_distance": np.sqrt(cost / np.where(weight > 0, weight, 1)),
        }
        return pd.DataFrame(columns).rename_axis("center"), placed

    def _assignments(self) -> pd.DataFrame:
        solution, table = self.solution, self._task.layer.table.copy(deep=False)
        distances = solution.problem.demand._distances(solution.centers, solution.labels)
        return with_columns(table, center=solution.labels, distance=distances)


def with_columns(table: pd.DataFrame, /, **columns: Any) -> pd.DataFrame:
    """Add columns, under names that the table does not have in any case."""
    taken = {str(name).lower() for name in table.columns}
    for name, values in columns.items():
        while name.lower() in taken:
            name += "_"
        table[name] = values
    return table


class Task:
    """A layer of items and its regions, as a problem in a plane."""

    def __init__(
        self,
        layer: Layer,
        k: int | None,
        regions: Layer | Sequence[tuple[str, Region]],
        weight: Any,
        radius: Any,
        crs: Any,
    ) -> None:
        self.layer = layer
        corners = shapely.get_coordinates(layer.geometry) if layer.points is None else layer.points
        self.plane = plane = Plane(layer.crs, corners, crs)
        self.east_to_360 = (
            plane.metric
            and layer.crs.is_geographic
            and corners[:, 0].min() >= 0
            and corners[:, 0].max() > 180
        )
        with naming("regions"):
            if isinstance(regions, Layer):
                _check_both_or_neither(layer, regions, crs)
                zones = zones_of_layer(regions, plane)
            else:
                zones = [zone_of_region(*named, plane, layer.crs) for named in regions]
        self.choices = centers_in(zones, k)
        shared = {id(own): _any_of(own) for own in {id(c): c for c in self.choices}.values()}
        demand = self._demand(weight, radius)
        self.problem = Problem(demand, [shared[id(own)] for own in self.choices])

    def _demand(self, weight: Any, radius: Any) -> Demand:
        layer = self.layer
        weights, radii = (
            layer.numbers(v, 0) if isinstance(v, str) else v for v in (weight, radius)
        )
        if layer.points is None:
            if radii is not None:
                raise ValueError("a radius is for points, and the demand has other shapes")
            return Shapes(shapes_of_layer(layer, self.plane), weights)
        points = self.plane.enter(layer.points, layer.crs)
        return Points(points, weights) if radii is None else Balls(points, radii, weights)

    def solve(self, **options: Any) -> Placement:
        """Solve, and warn if the plane distorts distances where the items and centres are."""
        solution, plane = solve(self.problem, **options), self.plane
        if plane.metric:
            places = self.problem.demand._sites, solution.centers
            distortion = max(plane.distortion(points / plane.unit) for points in places)
            if distortion > MAX_DISTORTION:
                warnings.warn(
                    f"over this extent, distances in {plane.crs.name} are distorted by up to "
                    f"{distortion:.1%}: name a CRS that suits it better, or solve it in parts",
                    stacklevel=3,
                )
        return Placement(solution, self)


def _any_of(zones: list[Zone]) -> Region:
    regions = [zone.region for zone in zones] or [Anywhere()]
    return regions[0] if len(regions) == 1 else Union(regions)


def _check_both_or_neither(data: Layer, regions: Layer, crs: Any) -> None:
    if (data.crs is None) != (regions.crs is None) and not (isinstance(crs, str) and crs == PLAIN):
        lacking, other = ("data", regions) if data.crs is None else ("regions", data)
        raise ValueError(
            f"there is no CRS for the {lacking}, but the other layer is in {other.crs.name}. "
            f"Declare it with set_crs or --{lacking}-crs, or take both as they stand with the "
            f"CRS {PLAIN!r}"
        )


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
        The name of a column, or values. With a radius, in metres, points become balls.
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
    return task.solve(seed=seed, effort=effort, progress=progress)
