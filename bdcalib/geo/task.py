"""A layer of items and its regions, as a problem in a plane."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd
import shapely

from bdcalib.demand import Balls, Demand, Points, Shapes
from bdcalib.geo.plane import PLAIN, Plane
from bdcalib.geo.zones import Zone, centers_in, shapes_of_layer, zone_of_region, zones_of_layer
from bdcalib.io.layers import Layer, full_turn, naming
from bdcalib.problem import Problem
from bdcalib.regions import Anywhere, Region
from bdcalib.regions.composite import Union


class Task:
    """The `problem`, its `plane`, and for each centre the zones that are its `choices`."""

    def __init__(
        self,
        layer: Layer,
        k: int | None,
        regions: Layer | Sequence[tuple[str, Region]],
        weight: Any,
        radius: Any,
        crs: Any,
    ) -> None:
        self.layer, self.weight, self.radius = layer, weight, radius
        corners = shapely.get_coordinates(layer.geometry) if layer.points is None else layer.points
        self.plane = plane = Plane(layer.crs, corners, crs)
        self.east_to_360 = (
            plane.metric
            and layer.crs.is_geographic
            and corners[:, 0].min() >= 0
            and corners[:, 0].max() > full_turn(layer.crs) / 2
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
        return demand_of(self.layer, self.plane, weight, radius)

    def check_same_columns(self) -> None:
        """Require that the `parts` can be written as one table, as a single part always can."""

    def parts(self) -> Iterator[tuple[Layer, Demand]]:
        """The items, in pieces that fit in memory."""
        yield self.layer, self.problem.demand


def demand_of(layer: Layer, plane: Plane, weight: Any, radius: Any) -> Demand:
    """The layer's items in the plane. `weight` and `radius` are columns' names, values or None."""
    weights, radii = _per_row(layer, "weight", weight), _per_row(layer, "radius", radius)
    if layer.points is None:
        if radii is not None:
            raise ValueError("a radius is for points, and the demand has other shapes")
        return Shapes(shapes_of_layer(layer, plane), weights)
    points = plane.enter(layer.points, layer.crs)
    return Points(points, weights) if radii is None else Balls(points, radii, weights)


def _per_row(layer: Layer, name: str, given: Any) -> Any:
    """Values in the order of the layer's rows. A Series is aligned by its index, as in pandas."""
    if isinstance(given, str):
        return layer.numbers(given, 0)
    rows = layer.table.index
    if not isinstance(given, pd.Series) or given.index.equals(rows):
        return given
    advice = f"To take its values by position, pass {name}.to_numpy()"
    if not given.index.is_unique:
        raise ValueError(f"the index of {name} has duplicates, and is not the demand's. {advice}")
    positions = given.index.get_indexer(rows)
    if (positions < 0).any():
        raise ValueError(
            f"the index of {name} lacks the demand's row {rows[positions.argmin()]}. {advice}"
        )
    return given.iloc[positions]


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
