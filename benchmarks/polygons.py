"""How the time of `place` grows with polygons: as regions, each with its centre, and as items."""

import warnings
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from report import report, timed

import bdcalib as bd


def scattered(count: int, radius: float) -> Any:
    """Octagons on a grid over Switzerland, each with a radius of that share of its spacing."""
    side = int(np.ceil(count**0.5))
    cells = np.column_stack(np.divmod(np.arange(count), side)) / side
    middles = shapely.points(cells * 2 + [7, 46])
    return gpd.GeoSeries(shapely.buffer(middles, 2 * radius / side, quad_segs=2), crs=4326)


def as_regions(count: int) -> None:
    points = np.random.default_rng(0).uniform([7, 46], [9, 48], (20 * count, 2))
    bd.place(gpd.GeoSeries(shapely.points(points), crs=4326), regions=scattered(count, 0.4))


def as_items(count: int) -> None:
    bd.place(scattered(count, 0.3), 10)


warnings.filterwarnings("ignore", "centres? .* nobody")
rows = []
for role, work, count in (("regions", as_regions, 300), ("items", as_items, 10_000)):
    work(30)  # loads the kernels
    small, large = timed(work, count)[0], timed(work, 10 * count)[0]
    times = {"seconds": small, "for ten times as many": large, "ratio": large / small}
    rows.append({"polygons as": role, "count": count, **times})
report("polygons", rows, "shapely")
