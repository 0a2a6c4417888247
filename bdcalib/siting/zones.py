"""Regions and items as the user gave them, brought into the space of the solve."""

import operator
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import shapely

from bdcalib.checks import MAX_CENTERS, Array, whole
from bdcalib.geo.crs import convert, full_turn
from bdcalib.io.layers import Layer, naming
from bdcalib.outline import outline
from bdcalib.regions import Anywhere, Ball, Box, Fixed, HalfSpace, Polygon, Region
from bdcalib.regions.elementary import Segment
from bdcalib.regions.region import Intersection, Union, as_region, projection_of
from bdcalib.siting.space import Space

SMALL_RADIUS = 50  # metres; a region smaller than this was probably meant in degrees


@dataclass(frozen=True, eq=False)
class Zone:
    """A named region of the space and, if it was drawn as one, its geometry in its own CRS."""

    name: str
    region: Region
    geometry: Any = None
    crs: Any = None

    def settle(self, point: Array, space: Space, target: Any) -> Array:
        """A centre in the CRS `target`, and inside the zone as drawn in spite of rounding."""
        if self.geometry is None:
            return space.leave(point[None], target)[0]
        if isinstance(self.region, Fixed):
            return convert(shapely.get_coordinates(self.geometry), self.crs, target)[0]
        spot = space.leave(point[None], self.crs)[0]
        turns = [0.0]
        if self.crs is not None and self.crs.is_geographic:
            turns += [-full_turn(self.crs), full_turn(self.crs)]
        place = min(
            (shapely.Point(spot[0] + turn, spot[1]) for turn in turns), key=self.geometry.distance
        )
        if not self.geometry.contains(place):
            inset = 1e-13 * np.abs(self.geometry.bounds).max()
            window = place.buffer(
                2 * self.geometry.distance(place) + 1e6 * inset, cap_style="square"
            )
            inner = (self.geometry & window).buffer(-inset)
            line = shapely.shortest_line(self.geometry if inner.is_empty else inner, place)
            place = shapely.get_point(line, 0)
        return convert(shapely.get_coordinates(place), self.crs, target)[0]


def zones_of_layer(layer: Layer, space: Space) -> list[Zone]:
    """A zone per row, named by the column `name` if there is one."""
    whole("the number of features", len(layer.table), 1, MAX_CENTERS)
    named = [column for column in layer.table if str(column).lower() == "name"]
    names = layer.table[named[0]].astype("str").fillna("") if named else layer.table.index
    if layer.points is not None and layer.points.shape[1] != 2:
        return [Zone(str(name), Fixed(x)) for name, x in zip(names, layer.points, strict=True)]
    geometries = shapely.points(layer.points) if layer.geometry is None else layer.geometry
    zones = []
    for row, name, geometry in zip(layer.table.index, names, geometries, strict=True):
        with naming(f"row {row}"):
            zones.append(Zone(str(name), _region(geometry, space, layer.crs), geometry, layer.crs))
    return zones


def _region(geometry: Any, space: Space, crs: Any) -> Region:
    if geometry.geom_type in ("Point", "MultiPoint"):
        sites = [Fixed(x) for x in space.enter(shapely.get_coordinates(geometry), crs)]
        return sites[0] if len(sites) == 1 else Union(sites)
    parts = shapely.get_parts(shapely.get_parts(geometry))
    if (shapely.get_dimensions(parts) != 2).any():
        raise ValueError(f"a {geometry.geom_type} is neither an area nor a site: buffer it")
    drawn = space.draw(shapely.union_all(parts), crs)
    if drawn.is_empty:
        raise ValueError("it lies on the far side of the Earth from the data: remove it")
    return Polygon(drawn)


def zone_of_region(name: str, region: Any, space: Space, crs: Any) -> Zone:
    """A region whose coordinates are in the data's CRS, and whose radii are in metres."""
    region = as_region(region, f"the region of centre {name}")
    if not space.metric:
        return Zone(name, region)
    with naming(f"centre {name}"):
        if region.dim not in (None, 2):
            raise ValueError(f"its region has dimension {region.dim}, the data 2")
        site = shapely.Point(region.point) if isinstance(region, Fixed) else None
        return Zone(name, _carried(region, space, crs), site, crs)


def _carried(region: Region, space: Any, crs: Any) -> Region:
    """A region whose coordinates are in `crs`, carried into a space that is measured in metres."""
    if isinstance(region, Anywhere):
        return region
    if isinstance(region, Intersection | Union):
        combine = operator.or_ if isinstance(region, Union) else operator.and_
        return reduce(combine, (_carried(member, space, crs) for member in region.members))
    if isinstance(region, Fixed):
        return Fixed(space.enter(region.point[None], crs)[0])
    if isinstance(region, Ball):
        if crs.is_geographic and 0 < region.radius < SMALL_RADIUS:
            message = (
                f"the radius {region.radius:g} is taken in metres: for degrees, use the CRS 'plain'"
            )
            warnings.warn(message, stacklevel=1)
        if crs == space.crs or region.radius == 0:
            return Ball(space.enter(region.center[None], crs)[0], region.radius)
        return Polygon(space.disc(region.center, region.radius, crs))
    if crs == space.crs and space.unit == 1:
        return region
    if not isinstance(region, Box | HalfSpace | Polygon):
        raise ValueError("a region of your own cannot be projected: use the CRS 'plain'")
    # An unbounded set is cut off at the edge of the map, or 5,000 km from the space's origin.
    if crs.is_geographic:
        turn = full_turn(crs)
        world = (-turn / 2, -turn / 4, turn / 2, turn / 4)
    else:
        x, y = space.leave(np.zeros((1, 2)), crs)[0]
        reach = 5e6 / crs.axis_info[0].unit_conversion_factor
        world = (x - reach, y - reach, x + reach, y + reach)
    bounded = np.isfinite(bounds := np.ravel(projection_of(region).bounds())).all()
    return _region(outline(region, shapely.box(*(bounds if bounded else world))), space, crs)


def centers_in(zones: Sequence[Zone], k: int | None) -> list[list[Zone]]:
    """The zones that each centre may choose from: its own, or with k any but the sites."""
    if k is None:
        if not zones:
            raise ValueError("give the number of centres k, or regions, or both")
        return [[zone] for zone in zones]
    whole("k", k, 1, MAX_CENTERS)
    sites = [[zone] for zone in zones if isinstance(zone.region, Fixed)]
    if k < len(sites):
        raise ValueError(
            f"k counts all centres, and is {k}, but there are {len(sites)} fixed sites"
        )
    areas = [zone for zone in zones if not isinstance(zone.region, Fixed)]
    return sites + [areas] * (k - len(sites))


def shapes_of_layer(layer: Layer, space: Space) -> list[Region]:
    """Each row's convex hull in the space, with a warning if that is not the row's own shape."""
    hulls = shapely.convex_hull(layer.geometry)
    margin = 1e-9 * shapely.length(hulls) + 1e-12
    areas = shapely.area(hulls)
    dented = areas - shapely.area(layer.geometry) > margin * shapely.length(hulls)
    flat = areas == 0  # points and straight lines, which can have gaps
    dented[flat] = ~shapely.covers(shapely.buffer(layer.geometry[flat], margin[flat]), hulls[flat])
    if dented.any():
        warnings.warn(
            f"{dented.sum()} of {len(dented)} shapes are not convex, the first in row "
            f"{layer.table.index[dented.argmax()]}. Each is replaced by its convex hull, "
            "which may be nearer to a centre than the shape itself",
            stacklevel=1,
        )
    hulls = shapely.convex_hull(space.carry(layer.geometry, layer.crs, vertices=100))
    return [
        Polygon(hull) if area else Segment(*shapely.get_coordinates(hull)[[0, -1]])
        for hull, area in zip(hulls, shapely.area(hulls), strict=True)
    ]
