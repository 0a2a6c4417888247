"""Planar regions as shapely geometries, for drawing and for changing the CRS."""

from typing import Any

import numpy as np
import shapely

from bdcalib.solver.regions import Ball, Fixed, Region, projection_of
from bdcalib.solver.regions.region import BuiltIn, Intersection, Union


def outline(region: Region, view: Any) -> Any:
    """The part of a planar region within `view`, as a shapely geometry."""
    if isinstance(region, Ball):
        return view & shapely.Point(region.center).buffer(region.radius, quad_segs=64)
    if isinstance(region, BuiltIn) and hasattr(region, "geometry"):
        return view & region.geometry
    if isinstance(region, Intersection | Union):
        combine = shapely.union_all if isinstance(region, Union) else shapely.intersection_all
        return combine([outline(member, view) for member in region.members])
    if isinstance(region, Fixed):
        return view & shapely.Point(region.point)
    # Anything else is known by where it sends points: a convex set is the hull of those places.
    frame = view.buffer(view.length, join_style="mitre").segmentize(view.length / 50)
    if region.convex:
        nearest = projection_of(region).nearest(shapely.get_coordinates([frame, view]))
        return view & shapely.multipoints(nearest).convex_hull
    axes = np.linspace(view.bounds[:2], view.bounds[2:], 80).T
    nearest = projection_of(region).nearest(np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2))
    return view & shapely.multipoints(nearest).buffer(view.length / 400, quad_segs=2)
