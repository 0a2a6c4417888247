"""What a user runs: `ConstrainedKMeans(k).fit` against `KMeans(k).fit`, medians of three seeds."""

import numpy as np
from report import report, timed
from sklearn.cluster import KMeans
from sklearn.datasets import make_blobs

import bdcalib as bd

CASES = [(1000, 2, 8), (50_000, 2, 4), (50_000, 2, 20), (1_000_000, 2, 20), (100_000, 20, 30)]
CASES += [(1000, 100, 8), (5000, 128, 30), (20_000, 300, 100)]

rows = []
for m, dim, k in CASES:
    for kind in ("uniform", "clustered"):
        blobs = make_blobs(m, dim, centers=k, random_state=0)[0]
        points = np.random.default_rng(0).random((m, dim)) if kind == "uniform" else blobs
        for estimator in (bd.ConstrainedKMeans, KMeans):
            estimator(k).fit(points[:20_000])  # loads the kernels
        results = []
        for seed in range(3):
            seconds, ours = timed(bd.ConstrainedKMeans(k, random_state=seed).fit, points)
            peer_seconds, peer = timed(KMeans(k, random_state=seed).fit, points)
            results.append([seconds, peer_seconds, ours.inertia_, peer.inertia_])
        seconds, peer_seconds, cost, peer_cost = np.median(results, axis=0)
        rows.append(
            {
                "data": f"{m:,} x {dim}, {kind}",
                "k": k,
                "bdcalib s": seconds,
                "KMeans s": peer_seconds,
                "times as long": seconds / peer_seconds,
                "cost excess": cost / peer_cost - 1,
            }
        )
report("default_fit", rows, "scikit-learn")
