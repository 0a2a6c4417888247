"""The plane in which a geographic problem is solved."""

from typing import Any

import numpy as np
import pyproj
import shapely

from bdcalib.checks import Array
from bdcalib.geo.crs import (
    PLAIN,
    as_crs,
    convert,
    degrees_per_unit,
    is_plain,
    lon_lat_crs,
    prime_meridian,
    transformer,
)

MAX_DISTORTION = 0.01
EDGE_METRES = 500  # edges are followed in steps this long, which keeps them to about a centimetre
MAX_VERTICES = 100_000  # that those steps add to one geometry
FAR = 10  # degrees around the antipode, where the local projection tears


class Plane:
    """A CRS to solve in, and the length of its unit in the unit that results are given in.

    With no `choice`, that is the data's own CRS if it is projected and accurate, and otherwise
    Lambert's azimuthal projection about the data's middle. That has no seam near the data, wherever
    they are, and its distortion grows most slowly with their extent.
    """

    def __init__(self, source: Any, points: Array, choice: Any) -> None:
        self.source = source
        self.crs, self.unit, self.metric = source, 1.0, False
        self.middle: Array | None = None
        if is_plain(choice):
            return
        self.metric = True
        self.extent = points = outer_sample(points, source)
        if choice is not None:
            self._adopt(as_crs(choice))
            return
        own = np.inf
        if source.is_projected:
            self._adopt(source)
            if (own := self.distortion(points)) <= MAX_DISTORTION:
                return
        sample = convert(points, source, lon_lat_crs(source))
        self.middle = _middle(sample)
        conversion = pyproj.crs.coordinate_operation.LambertAzimuthalEqualAreaConversion
        name = "Lambert azimuthal equal-area at {:.2f}, {:.2f}".format(*self.middle)
        local = conversion(self.middle[1], self.middle[0])
        self._adopt(pyproj.crs.ProjectedCRS(local, name, geodetic_crs=lon_lat_crs(source)))
        if own < self.distortion(convert(sample, lon_lat_crs(source), self.crs)):
            self.middle = None
            self._adopt(source)

    def _adopt(self, crs: Any) -> None:
        if not crs.is_projected:
            raise ValueError(f"{crs.name} is not a projected CRS: for degrees, ask for {PLAIN!r}")
        self.crs, self.unit = pyproj.CRS(crs.to_wkt()), crs.axis_info[0].unit_conversion_factor

    def enter(self, points: Array, source: Any) -> Array:
        """Points of the CRS `source`, in the plane."""
        moved = convert(points, source, self.crs)
        return moved if self.unit == 1 else moved * self.unit

    def leave(self, points: Array, target: Any) -> Array:
        """Points of the plane, in the CRS `target`."""
        return convert(points / self.unit, self.crs, target)

    def carry(self, geometries: Any, source: Any, vertices: int) -> Any:
        """Geometries in the plane, their edges still straight in the CRS they were drawn in."""
        if source is not None and source != self.crs:
            metres = source.axis_info[0].unit_conversion_factor
            metres *= 6.4e6 if source.is_geographic else 1
            step = np.maximum(EDGE_METRES / metres, shapely.length(geometries) / vertices)
            geometries = shapely.segmentize(geometries, step)
        return shapely.transform(geometries, lambda points: self.enter(points, source))

    def draw(self, area: Any, source: Any) -> Any:
        """An area in the plane, closely followed and valid."""
        if source is not None and source.is_geographic and self.middle is not None:
            middle = self.middle + np.array([prime_meridian(self.crs) - prime_meridian(source), 0])
            area = _without_antipode(area, middle, degrees_per_unit(source))
        moved = self.carry(area, source, MAX_VERTICES)
        # Parts that were cut at the antimeridian now touch.
        return (
            moved
            if moved.is_valid
            else shapely.make_valid(moved, method="structure", keep_collapsed=False)
        )

    def disc(self, center: Array, radius: float, source: Any) -> Any:
        """The ground within `radius` metres of `center`, as an inscribed polygon."""
        lon, lat = convert(center[None], source, lon_lat_crs(self.crs))[0]
        bearings = np.arange(0, 360, 0.125)
        rim = self.crs.get_geod().fwd(*np.broadcast_arrays(lon, lat, bearings, radius))[:2]
        disc = shapely.Polygon(self.enter(np.column_stack(rim), lon_lat_crs(self.crs)))
        if not (
            disc.is_valid and disc.intersects(shapely.Point(self.enter(center[None], source)[0]))
        ):
            raise ValueError(f"a radius of {radius:g} m reaches round the Earth")
        return disc

    def caveat(self, centers: Array) -> str:
        """A warning if distances are distorted where the data and the centres are, or else ""."""
        if not self.metric:
            return ""
        places = np.vstack([self.enter(self.extent, self.source), centers])
        if (distortion := self.distortion(places / self.unit)) <= MAX_DISTORTION:
            return ""
        return (
            f"over this extent, distances in {self.crs.name} are distorted by up to "
            f"{distortion:.1%}: name a CRS that suits it better, or solve it in parts"
        )

    def distortion(self, points: Array) -> float:
        """The largest relative error of short distances, at points given in the plane's CRS."""
        step, errors = 100 / self.unit, []
        start = convert(points, self.crs, lon_lat_crs(self.crs))
        back = transformer(self.crs, lon_lat_crs(self.crs)).transform
        for angle in np.radians(np.arange(0, 180, 15)):
            end = back(points[:, 0] + step * np.cos(angle), points[:, 1] + step * np.sin(angle))
            errors.append(np.abs(100 / self.crs.get_geod().inv(*start.T, *end)[2] - 1))
        return float(np.nanmax(errors))


def outer_sample(points: Array, crs: Any, count: int = 2000) -> Array:
    """Up to `count` evenly spaced rows, and the outermost ones."""
    x, y = points.T
    if crs.is_geographic:
        rough: Any = points.astype(np.float32)  # enough to pick the outermost, and faster
        axes = [x, y, *_directions(rough * degrees_per_unit(crs))]
    else:
        axes = [x, y, x + y, x - y]
    ends = [pick(values) for values in axes for pick in (np.argmin, np.argmax)]
    return np.vstack([points[:: -(-len(points) // count)], points[ends]])


def _directions(lon_lat: Array) -> Array:
    """Unit vectors, as rows x, y and z. On the sphere, longitude does not wrap."""
    lon, lat = np.radians(lon_lat).T
    radius = np.cos(lat)
    return np.array([radius * np.cos(lon), radius * np.sin(lon), np.sin(lat)])


def _middle(lon_lat: Array) -> Array:
    vectors = _directions(lon_lat)
    x, y, z = (vectors.min(axis=1) + vectors.max(axis=1)) / 2
    return np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).round(2)


def _without_antipode(geometry: Any, middle: Array, unit: float) -> Any:
    """Cut a slit from the antipode to the far pole, lest a ring around it turn inside out.

    `middle` is in degrees, and the geometry in a `unit` of so many degrees.
    """
    lon, lat = middle
    pole, toward = (-91, 1) if lat >= 0 else (91, -1)
    slits = [
        shapely.box(lon + turn - FAR, pole, lon + turn + FAR, toward * FAR - lat)
        for turn in (-540, -180, 180, 540)
    ]
    far = shapely.union_all([*slits, shapely.box(-720, pole, 720, pole + toward * FAR)])
    far = shapely.transform(far, lambda degrees: degrees / unit)
    return geometry - far if geometry.intersects(far) else geometry
