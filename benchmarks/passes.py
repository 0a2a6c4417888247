"""The default method against adaptive BDCA as run, in passes and in time, on all five examples.

The descents set out from the same twenty starts. The default call, `bd.solve(problem)`, is given no
start and searches. Times are medians over the starts, in the quickest of several rounds.
"""

import numpy as np
from report import report

import bdcalib as bd
from bdcalib.paper import compare, example
from bdcalib.paper.datasets import has_authors_table

SAME = 1e-6  # costs that differ by at most this share count as equal
ROUNDS = 7  # a solve takes milliseconds, so one slow spell of the machine can cover all the starts
CASES = {
    "1": example(1),
    "3": example(3),
    "3, true pi": example(3, rules="as-printed"),
    "4, GeoNames": example(4, table="geonames"),
}
if has_authors_table():
    CASES["4, authors' table"] = example(4, table="authors")
else:
    print("skipping the authors' table of cities: BDCALIB_US_CITIES is not set")
for number in (2, 5):
    for n, dim in [(50, 2), (100, 2), (250, 2), (500, 3), (250, 5), (5000, 10), (50_000, 2)]:
        CASES[f"{number}, {n:,} x {dim}"] = example(number, n=n, dim=dim)

passes, times = [], []
for name, case in sorted(CASES.items(), key=lambda named: named[1].number):
    methods = {method: case.method(method, "as-run") for method in ("adaptive-bdca", "projected")}
    bd.solve(case.problem)  # loads the kernels
    rounds = []
    for _ in range(ROUNDS):
        runs = compare(case, methods, runs=20)
        searches = [bd.solve(case.problem, seed=seed) for seed in range(5)]
        descents = [np.median(runs.values(method, "seconds")) for method in methods]
        rounds.append([*descents, np.median([run.seconds for run in searches])])
    searched, costs = np.median([run.cost for run in searches]), runs.values("projected", "cost")
    passes.append(
        {
            "example": name,
            "adaptive BDCA": np.median(runs.values("adaptive-bdca", "passes")),
            "Projected": np.median(runs.values("projected", "passes")),
            "least ratio": runs.ratios("passes")["projected"].min(),
            "cost": f"{np.median(costs):.5f}",
            "violation": runs.values("projected", "violation").max(),
            "default call's cost": f"{searched:.5f}",
            "descents that end higher": f"{(costs > (1 + SAME) * searched).sum()} of {len(costs)}",
        }
    )
    boosted, descent, default = np.min(rounds, axis=0)
    times.append(
        {
            "example": name,
            "adaptive BDCA ms": 1e3 * boosted,
            "descent ms": 1e3 * descent,
            "default call ms": 1e3 * default,
            "descent speed-up": boosted / descent,
            "default / BDCA": default / boosted,
        }
    )
report("passes", passes)
report("times", times)
