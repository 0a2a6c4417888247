"""The default method against adaptive BDCA as run, from the same starts, on all five examples."""

import numpy as np
from report import report

from bdcalib.paper import compare, example
from bdcalib.paper.datasets import has_authors_table

CASES = {
    "7.1": example("7.1"),
    "7.2, 500 x 3": example("7.2", n=500, dim=3),
    "7.2, 50,000 x 2": example("7.2", n=50_000),
    "7.3": example("7.3"),
    "7.3, true pi": example("7.3", rules="as-printed"),
    "7.4, GeoNames": example("7.4", table="geonames"),
    "7.5, 250 x 5": example("7.5", n=250, dim=5),
    "7.5, 50,000 x 2": example("7.5", n=50_000),
}
if has_authors_table():
    CASES["7.4, authors' table"] = example("7.4", table="authors")
else:
    print("skipping the authors' table of cities: BDCALIB_US_CITIES is not set")

rows = []
for name, case in sorted(CASES.items()):
    methods = {method: case.method(method, "as-run") for method in ("adaptive-bdca", "projected")}
    runs = compare(case, methods, runs=20)
    rows.append(
        {
            "example": name,
            "adaptive BDCA": np.median(runs.values("adaptive-bdca", "passes")),
            "Projected": np.median(runs.values("projected", "passes")),
            "least ratio": runs.ratios("passes")["projected"].min(),
            "cost": f"{np.median(runs.values('projected', 'cost')):.5f}",
            "violation": runs.values("projected", "violation").max(),
        }
    )
report("passes", rows)
