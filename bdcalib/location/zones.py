"""Regions and items as the user gave them, brought into the space of the solve."""

import operator
import warnings
from dataclasses import dataclass
from functools import reduce
from typing import Any, cast

import numpy as np
import shapely

from bdcalib.extensions.globe.crs import convert, full_turn
from bdcalib.extensions.sites.region import Sites
from bdcalib.location.files.layers import Layer, naming
from bdcalib.location.space import Space
from bdcalib.solver.checks import MAX_CENTERS, Array
from bdcalib.solver.regions import Anywhere, Ball, Box, Fixed, HalfSpace, Polygon, Region
from bdcalib.solver.regions.elementary import Segment
from bdcalib.solver.regions.outline import outline
from bdcalib.solver.regions.region import Intersection, Union, as_region, projection_of, sets_of

SMALL_RADIUS = 50  # metres; a region smaller than this was probably meant in degrees


@dataclass(frozen=True, eq=False)
class Zone:
    """A named region of the space and, if it was drawn as one, its geometry in its own CRS."""

    #: None if the user gave it no name. Its centre is then known by its index.
    name: str | None
    region: Region
    geometry: Any = None
    crs: Any = None
    #: Its position among the rows of its layer, which is the regions unless it is a kept candidate.
    row: int = 0
    is_kept_candidate: bool = False
    #: For a fixed site that is one of the candidates too, its position among their rows.
    candidate_row: int | None = None

    @property
    def is_fixed(self) -> bool:
        """Whether it is a single site, as every candidate is."""
        return isinstance(self.region, Fixed)

    @property
    def point(self) -> Array:
        """Where a single site is."""
        return cast(Fixed, self.region).point

    def settle(self, point: Array, space: Space, target: Any) -> Array:
        """A centre in the CRS `target`, and inside the zone as drawn in spite of rounding."""
        if self.geometry is None:
            return space.leave(point[None], target)[0]
        if self.is_fixed:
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


def zones_of_layer(layer: Layer, space: Space, alternatives: bool) -> list[Zone]:
    """A zone per row. If the areas are `alternatives`, those too far to matter are left out."""
    if len(layer.table) > MAX_CENTERS:
        raise ValueError(f"it has {len(layer.table):,} rows, and the limit is {MAX_CENTERS:,}")
    names: Any = layer.names or [None] * len(layer.table)
    if layer.points is not None and layer.points.shape[1] != 2:
        return [Zone(names[row], Fixed(x), row=row) for row, x in enumerate(layer.points)]
    geometries = shapely.points(layer.points) if layer.geometry is None else layer.geometry
    parts, are_areas = geometries.copy(), shapely.get_dimensions(geometries) > 0
    for row in np.flatnonzero(are_areas).tolist():
        with naming(f"row {layer.table.index[row]}"):
            parts[row] = _as_area(parts[row])
    if are_areas.any():
        parts[are_areas] = space.relevant(parts[are_areas], layer.crs, alternatives)
    zones = []
    for row in np.flatnonzero(~shapely.is_empty(parts)).tolist():
        with naming(f"row {layer.table.index[row]}"):
            region = _region(parts[row], space, layer.crs)
        zones.append(Zone(names[row], region, geometries[row], layer.crs, row))
    return zones


def _as_area(geometry: Any) -> Any:
    parts = shapely.get_parts(shapely.get_parts(geometry))
    if (shapely.get_dimensions(parts) != 2).any():
        raise ValueError(f"a {geometry.geom_type} is neither an area nor a site: buffer it")
    return shapely.union_all(parts)


def _region(geometry: Any, space: Any, crs: Any) -> Region:
    if geometry.is_empty:
        raise ValueError("the region is empty: its sets have no point in common")
    if shapely.get_dimensions(geometry) == 0:
        sites = [Fixed(x) for x in space.enter(shapely.get_coordinates(geometry), crs)]
        return sites[0] if len(sites) == 1 else Union(sites)
    if space.on_globe:
        from bdcalib.location.on_globe import GlobeArea  # which loads pyproj

        return GlobeArea(_as_area(geometry), crs, space)
    drawn = space.draw(_as_area(geometry), crs)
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
        if isinstance(region, Sites):
            carried = Sites(space.enter(region.points, crs))
            return Zone(name, carried, shapely.multipoints(region.points), crs)
        site = shapely.Point(region.point) if isinstance(region, Fixed) else None
        return Zone(name, _carried(region, space, crs), site, crs)


def _carried(region: Region, space: Any, crs: Any) -> Region:
    """A region whose coordinates are in `crs`, carried into a space that is measured in metres."""
    if isinstance(region, Anywhere):
        return region
    if isinstance(region, Union):
        return Union([_carried(member, space, crs) for member in region.members])
    if isinstance(region, Fixed):
        return Fixed(space.enter(region.point[None], crs)[0])
    if space.on_globe:
        from bdcalib.location.on_globe import geographic_intersection  # which loads pyproj

        area, area_crs = geographic_intersection(
            [_as_geometry(one, space, crs) for one in sets_of(region)], crs
        )
        return _region(area, space, area_crs)
    if isinstance(region, Intersection):
        return reduce(operator.and_, (_carried(member, space, crs) for member in region.members))
    if isinstance(region, Ball):
        _check_radius(region, crs)
        if crs == space.crs or region.radius == 0:
            return Ball(space.enter(region.center[None], crs)[0], region.radius)
        return Polygon(space.disc(region.center, region.radius, crs))
    if crs == space.crs and space.unit == 1:
        return region
    return _region(_as_geometry(region, space, crs), space, crs)


def _check_radius(ball: Ball, crs: Any) -> None:
    if crs.is_geographic and 0 < ball.radius < SMALL_RADIUS:
        message = f"the radius {ball.radius:g} is taken in metres: for degrees, use the CRS 'plain'"
        warnings.warn(message, stacklevel=1)


def _as_geometry(region: Region, space: Space, crs: Any) -> Any:
    """A set as a geometry in `crs`. A ball with a radius stays one, since that is in metres."""
    if isinstance(region, Ball):
        _check_radius(region, crs)
        return region if region.radius else shapely.Point(region.center)
    if isinstance(region, Fixed):
        return shapely.Point(region.point)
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
    return outline(region, shapely.box(*(bounds if bounded else world)))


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
    hulls = shapely.convex_hull(hulls)  # GEOS can leave a dent where points nearly coincide
    return [
        Polygon(hull) if area else Segment(*shapely.get_coordinates(hull)[[0, -1]])
        for hull, area in zip(hulls, shapely.area(hulls), strict=True)
    ]
