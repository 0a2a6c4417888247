"""The default search against KMeans(n_init=10) and breathing k-means, on TSPLIB instances.

BDCALIB_TSPLIB names a folder with the instances, which are not part of this project.
"""

import os
import sys
from pathlib import Path

import numpy as np
from bkmeans import BKMeans
from report import report, timed
from sklearn.cluster import KMeans

import bdcalib as bd
from bdcalib.checks import Array
from bdcalib.io.tsplib import read_tsplib

SEEDS = 15


def ours(points: Array, k: int, seed: int) -> float:
    return bd.solve(bd.Problem(bd.Points(points), [bd.Anywhere()] * k), seed=seed).cost


def restarts(points: Array, k: int, seed: int) -> float:
    return KMeans(k, n_init=10, random_state=seed).fit(points).inertia_


def breathing(points: Array, k: int, seed: int) -> float:
    return BKMeans(n_clusters=k, random_state=seed).fit(points).inertia_


if "BDCALIB_TSPLIB" not in os.environ:
    print("skipping the TSPLIB comparison: BDCALIB_TSPLIB is not set")
    sys.exit()

rows = []
for name in ("u1060", "pcb3038", "usa13509"):
    points = read_tsplib(Path(os.environ["BDCALIB_TSPLIB"], f"{name}.tsp"))[["x", "y"]].to_numpy()
    for k in (10, 25, 50):
        solvers = {"bdcalib": ours, "KMeans": restarts, "bkmeans": breathing}
        runs = np.array(
            [[timed(run, points, k, s) for run in solvers.values()] for s in range(SEEDS)]
        )
        seconds, costs = np.median(runs, axis=0).T
        excess = 100 * (costs / runs[:, :, 1].min() - 1)
        rows.append(
            {"instance": name, "k": k}
            | {f"{solver} %": value for solver, value in zip(solvers, excess, strict=True)}
            | {f"{solver} ms": 1e3 * value for solver, value in zip(solvers, seconds, strict=True)}
        )
report("tsplib", rows, "scikit-learn", "bkmeans")
