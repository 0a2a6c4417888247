"""A descent on the globe, and one for plain distance, beside a squared one in the plane."""

from typing import Any

import geopandas as gpd
import numpy as np
from problems import blobs
from report import report, timed

import bdcalib as bd

STARTS = 8


def ratio(problem: bd.Problem, peer: bd.Problem, starts: Any) -> float:
    """Over several starts, since the iterations differ between the two by chance."""
    seconds = [
        sum(timed(bd.solve, one, start=start, repeats=2)[0] for start in starts)
        for one in (problem, peer)
    ]
    return seconds[0] / seconds[1]


rng, rows = np.random.default_rng(5), []
for count in (1_000, 1_000_000):
    for name, points, size in (
        ("blobs, a continent", blobs(count, 30), [70, 50]),
        ("blobs, the world", blobs(count, 30), [340, 130]),
        ("uniform, the world", rng.random((count, 2)), [340, 130]),
    ):
        degrees = ((points - points.min(axis=0)) / np.ptp(points, axis=0) - 0.5) * size
        places = gpd.GeoSeries.from_xy(*degrees.T, crs=4326)
        for k in (5, 20):
            chosen = rng.choice(count, (STARTS, k), replace=False)
            globe = bd.place(places, k, effort=0).solution.problem
            on_map = np.asarray(globe.demand.coordinates)  # type: ignore[attr-defined]
            flat = bd.Problem(globe.demand, globe.regions)
            plain = bd.Problem(globe.demand, globe.regions, objective="distance")
            starts = on_map[chosen]
            row: dict[str, Any] = {"data": name, "items": count, "k": k}
            row["globe / plane"] = ratio(globe, flat, starts)
            rows.append(row | {"distance / squared": ratio(plain, flat, starts)})
report("measures", rows)
