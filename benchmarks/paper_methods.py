"""Whole solves of the paper's methods, against the reference in NumPy."""

from report import report, timed
from restating import restated

import bdcalib as bd
from bdcalib.paper import example, reference
from bdcalib.paper.examples import METHODS

CASES = [
    (example(1), 3),
    (example(3), 3),
    (example(4, table="geonames"), 10),
    (example(2, n=50_000), 20),
    (example(5, n=50_000), 20),
]

rows = []
for case, target in CASES:
    start, peer = case.draw_start(0), restated(case.problem)
    repeats = 1 if target == 20 else 7
    for name, label in METHODS.items():
        method = case.method(name)
        ours, solution = timed(bd.solve, case.problem, method, start=start, repeats=repeats + 2)
        theirs, plain = timed(reference.solve, peer, restated(method), start=start, repeats=repeats)
        assert abs(solution.cost / plain.cost - 1) < 1e-8, "the two did not solve the same problem"
        rows.append(
            {
                "example": str(case.number),
                "items": len(case.problem.demand),
                "method": label,
                "bdcalib ms": 1e3 * ours,
                "NumPy ms": 1e3 * theirs,
                "speed-up": theirs / ours,
                "target": target,
            }
        )
report("paper_methods", rows)
