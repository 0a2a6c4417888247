"""Choosing among 100 sites for 500 items, against the exact p-median from SciPy's `milp`."""

from typing import Any

import geopandas as gpd
import numpy as np
import scipy
from problems import blobs
from report import report, timed

import bdcalib as bd

ITEMS, SITES = 500, 100


def exact(costs: Any, k: int) -> float:
    """The variables say which site serves each item, and then which sites are open."""
    eye, kron, hstack = scipy.sparse.eye, scipy.sparse.kron, scipy.sparse.hstack
    served = hstack([kron(eye(ITEMS), np.ones((1, SITES))), np.zeros((ITEMS, SITES))])
    only_if_open = hstack([eye(costs.size), -kron(np.ones((ITEMS, 1)), eye(SITES))])
    is_site = np.arange(costs.size + SITES) >= costs.size
    constraints = [(served, 1, 1), (only_if_open, -np.inf, 0), (is_site[None] * 1.0, k, k)]
    objective = np.append(costs, np.zeros(SITES))
    return scipy.optimize.milp(
        objective, integrality=is_site, bounds=(0, 1), constraints=constraints
    ).fun


rng, rows = np.random.default_rng(21), []
for objective, power in (("distance", 1), ("squared", 2)):
    for k in (5, 10, 25):
        excesses, speed_ups = [], []
        for points in (rng.random((ITEMS + SITES, 2)), rng.permutation(blobs(5000, 8))):
            items, sites, weights = points[:ITEMS], points[-SITES:], rng.lognormal(0, 1, ITEMS)
            costs = weights[:, None] * scipy.spatial.distance.cdist(items, sites) ** power
            demand, candidates = (gpd.GeoSeries.from_xy(*own.T) for own in (items, sites))
            options = {"weight": weights, "objective": objective, "candidates": candidates}
            our_time, ours = timed(bd.place, demand, k, **options, repeats=2)
            their_time, optimum = timed(exact, costs, k)
            excesses.append(ours.solution.cost / optimum - 1)
            speed_ups.append(their_time / our_time)
        row = {"objective": objective, "k": k, "worst excess": max(excesses)}
        rows.append(row | {"least speed-up": min(speed_ups), "greatest speed-up": max(speed_ups)})
report("candidates", rows)
