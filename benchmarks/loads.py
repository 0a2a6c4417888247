"""Sizes within 10% of equal, against the package k-means-constrained, and how the time grows."""

import tracemalloc
from typing import Any

import numpy as np
from k_means_constrained import KMeansConstrained
from problems import blobs
from report import report, timed

import bdcalib as bd

K, STARTS = 20, 5


def limits(count: int) -> tuple[int, int]:
    return round(0.9 * count / K), round(1.1 * count / K)


def problem(points: Any) -> bd.Problem:
    low, high = limits(len(points))
    return bd.Problem(bd.Points(points), [bd.Anywhere()] * K, min_load=low, max_load=high)


def theirs(points: Any, **options: Any) -> float:
    model = KMeansConstrained(K, *limits(len(points)), random_state=0, **options).fit(points)
    return float(((points - model.cluster_centers_[model.labels_]) ** 2).sum())


def datasets(count: int) -> dict[str, Any]:
    rng = np.random.default_rng(11)
    return {"blobs": blobs(count, 12), "skewed": rng.lognormal(0, 0.6, (count, 2))}


bd.solve(problem(datasets(2000)["skewed"]), effort=0.01)  # loads the kernels
rows = []
for name, points in datasets(20_000).items():
    speed_ups, ratios = [], []
    for start in np.random.default_rng(1).choice(points, (STARTS, K), replace=False):
        their_time, their_cost = timed(theirs, points, init=start, n_init=1)
        our_time, ours = timed(bd.solve, problem(points), start=start, repeats=2)
        speed_ups.append(their_time / our_time)
        ratios.append(ours.cost / their_cost)
    single_time = timed(theirs, points, n_init=1)[0]
    default_time, default = timed(bd.solve, problem(points))
    rows.append(
        {
            "data": name,
            "same starts: least speed-up": min(speed_ups),
            "median cost ratio": np.median(ratios),
            "worst cost ratio": max(ratios),
            "default: time / their one start": default_time / single_time,
            "default: cost / their ten": default.cost / theirs(points, n_init=10, n_jobs=-1),
        }
    )
report("loads", rows, "k-means-constrained")

rows = []
for count in (10_000, 100_000, 1_000_000):
    large = problem(datasets(count)["skewed"])
    start = datasets(K)["skewed"]
    seconds, descent = timed(bd.solve, large, start=start)
    tracemalloc.start()
    bd.solve(large, start=start)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    row = {"items": count, "descent s": seconds, "iterations": descent.iterations}
    rows.append(row | {"peak MB": peak / 1e6, "default s": timed(bd.solve, large)[0]})
report("loads_growth", rows)
