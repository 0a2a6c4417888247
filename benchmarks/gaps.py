"""The gap that `certify` leaves in the plane, within its default time limit.

It is asked to stop just under each target, so that the run stays short.
"""

import warnings
from typing import Any

import geopandas as gpd
import pandas as pd
from problems import constrained, free, instance
from report import report

import bdcalib as bd
from bdcalib.paper.datasets import DATA, us_cities

CLASSIC = [("gr666", 4, 2e-5), ("gr666", 10, 2e-5), ("ruspini", 8, 2e-4), ("gr666", 50, 1e-3)]
CLASSIC += [("u1060", 50, 1e-3), ("usa13509", 10, 1e-3), ("pcb3038", 100, 3e-3)]


def row(name: str, solution: bd.Solution, target: float) -> dict[str, Any]:
    proof = bd.certify(solution.problem, solution, 0.9 * target)
    k = len(solution.centers)
    return {"problem": name, "k": k, "gap": proof.gap, "target": target, "seconds": proof.seconds}


warnings.filterwarnings("ignore", "centres? .* nobody")  # some regions are out of the way
cities = us_cities()
places = gpd.GeoSeries.from_xy(cities.lon, cities.lat, crs=4326)
depots = bd.place(places, regions=gpd.read_file(DATA / "zones.geojson"), weight=cities.population)
row("loads the kernels", depots.solution, 0.1)
rows = [row("depots in their states", depots.solution, 1e-4)]
for name, k, target in CLASSIC:
    if (points := instance(name)) is not None:
        rows.append(row(name, bd.solve(free(points, k)), target))
report("gaps", rows)

gaps, excesses, seconds = [], [], []
for _name, problem, _best in constrained():
    if problem.demand.dim == 2:
        found = bd.solve(problem, seed=7)
        proof = bd.certify(problem, found, 9e-5)
        gaps.append(proof.gap)
        excesses.append(found.cost / proof.lower_bound - 1)
        seconds.append(proof.seconds)
columns = {"gap of the proof": gaps, "search's excess over the bound": excesses, "seconds": seconds}
shares = {"median": 0.5, "nine in ten": 0.9, "worst": 1}
table = pd.DataFrame(columns).quantile(list(shares.values())).set_axis(list(shares)).T
report(
    "search_gaps", table.rename_axis(f"of {len(gaps)} problems").reset_index().to_dict("records")
)
