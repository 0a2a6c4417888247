"""How far `certify` gets in ten seconds as k and d grow, on 100 points outside the plane."""

import numpy as np
from report import report

import bdcalib as bd

LIMIT = 10


def problem(kind: str, k: int, dim: int) -> bd.Problem:
    """Blobs or no structure; free centres, or each in a ball around its blob."""
    rng = np.random.default_rng(0)
    middles = rng.uniform(0, 10, (k, dim))
    points = middles[np.arange(100) % k] + rng.normal(size=(100, dim)) / 2
    if kind == "uniform, free":
        points = rng.uniform(0, 10, (100, dim))
    regions = [bd.Anywhere() if "free" in kind else bd.Ball(middle + 1, 2) for middle in middles]
    return bd.Problem(bd.Points(points), regions)


rows = []
for kind in ("uniform, free", "blobs, free", "blobs, in balls"):
    for dim in (1, 3, 5):
        for k in (2, 3, 4, 6, 8):
            case = problem(kind, k, dim)
            proof = bd.certify(case, bd.solve(case), time_limit=LIMIT)
            result = {"nodes": proof.nodes, "seconds": proof.seconds, "gap": proof.gap}
            rows.append({"data": kind, "d": dim, "k": k, **result, "proved": proof.proved})
            if not proof.proved:
                break
report("proofs", rows)
