"""How near the default call comes to the best known costs, with regions and on tiny problems."""

import warnings
from itertools import product

import numpy as np
import pandas as pd
from problems import constrained, free
from report import report

import bdcalib as bd
from bdcalib.checks import Array

SEED = 7  # which no tuning used


def by_enumeration(points: Array, k: int) -> float:
    """The least cost over all ways to share the points among k free centres."""
    shares, cost = np.array(list(product(range(k), repeat=len(points)))), (points**2).sum()
    for own in (shares == center for center in range(k)):
        cost = cost - ((own @ points) ** 2).sum(axis=1) / np.maximum(own.sum(axis=1), 1)
    return float(cost.min())


warnings.filterwarnings("ignore", "centres? .* nobody")  # some regions are out of the way
runs = []
for _, problem, best in constrained():
    group = (
        "with regions, k up to 15"
        if len(problem.regions) <= 15
        else "with regions, k from 18 to 40"
    )
    bd.solve(problem, effort=0.01)  # loads the kernels
    found = bd.solve(problem, seed=SEED)
    runs.append((group, found.cost / best - 1, found.seconds))
for trial in range(200):
    points, k = np.random.default_rng([SEED, trial]).random((10, 2)), 2 + trial % 2
    found = bd.solve(free(points, k), seed=SEED)
    runs.append(
        ("ten points, enumerated", found.cost / by_enumeration(points, k) - 1, found.seconds)
    )

table = pd.DataFrame(runs, columns=["problems", "excess", "seconds"])
rows = [
    {
        "problems": name,
        "count": len(own),
        "missed": int((own["excess"] > 1e-6).sum()),
        "mean excess": own["excess"].mean(),
        "worst excess": own["excess"].max(),
        "median ms": 1e3 * own["seconds"].median(),
    }
    for name, own in table.groupby("problems", sort=False)
]
report("search", rows)
