"""A layer of items and a request, as a problem."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bdcalib.demand import Balls, Demand, Points, Shapes
from bdcalib.geo.crs import PLAIN, is_plain
from bdcalib.io.layers import Layer, naming
from bdcalib.problem import Problem
from bdcalib.regions import Anywhere, Region
from bdcalib.regions.region import Union
from bdcalib.siting.space import Space, space_for
from bdcalib.siting.zones import Zone, centers_in, shapes_of_layer, zone_of_region, zones_of_layer


@dataclass(frozen=True, eq=False, kw_only=True)
class Request:
    """What is asked for a layer of items. `place` says what each field means."""

    k: int | None = None
    #: A layer of polygons and sites, or named regions in the coordinates of the items.
    regions: Layer | Sequence[tuple[str, Region]] = ()
    weight: Any = None
    radius: Any = None
    crs: Any = None


class Setup:
    """The `problem`, with what it takes to read its solution in the layer's terms."""

    def __init__(self, layer: Layer, request: Request) -> None:
        self.layer, self.request = layer, request
        self.space = space_for(layer, request.crs)
        #: For each centre, the zones that it may stand in; none if it may stand anywhere.
        self.choices = centers_in(self._zones(), request.k)
        # Centres that have the same list of zones share one union of them.
        unions = {id(own): _any_of(own) for own in {id(c): c for c in self.choices}.values()}
        self.problem = Problem(self._demand(), [unions[id(own)] for own in self.choices])

    def _zones(self) -> list[Zone]:
        regions = self.request.regions
        with naming("regions"):
            if isinstance(regions, Layer):
                _check_both_or_neither(self.layer, regions, self.request.crs)
                return zones_of_layer(regions, self.space)
            return [zone_of_region(*named, self.space, self.layer.crs) for named in regions]

    def _demand(self) -> Demand:
        return demand_of(self.layer, self.space, self.request.weight, self.request.radius)

    def check_same_columns(self) -> None:
        """Require that the `parts` can be written as one table, as a single part always can."""

    def parts(self) -> Iterator[tuple[Layer, Demand]]:
        """The items, in pieces that fit in memory."""
        yield self.layer, self.problem.demand


def demand_of(layer: Layer, space: Space, weight: Any, radius: Any) -> Demand:
    """The layer's items in the space. `weight` and `radius` are columns' names, values or None."""
    weights, radii = _per_row(layer, "weight", weight), _per_row(layer, "radius", radius)
    if layer.points is None:
        if radii is not None:
            raise ValueError("a radius is for points, and the demand has other shapes")
        return Shapes(shapes_of_layer(layer, space), weights)
    points = space.enter(layer.points, layer.crs)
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
    if (data.crs is None) != (regions.crs is None) and not is_plain(crs):
        lacking, other = ("data", regions) if data.crs is None else ("regions", data)
        raise ValueError(
            f"there is no CRS for the {lacking}, but the other layer is in {other.crs.name}. "
            f"Declare it with set_crs or --{lacking}-crs, or take both as they stand with the "
            f"CRS {PLAIN!r}"
        )
