"""The paper needs nothing of the toolkit, and an objective is one file."""

import json

import numpy as np
import pytest
from support import layer, python, scattered, where

import bdcalib as bd
from bdcalib.paper.datasets import DATA
from bdcalib.solver.demand.items import Objective
from bdcalib.solver.objectives import OBJECTIVES

PAPERS_METHODS = """
    import json, sys, bdcalib as bd
    from bdcalib.paper import compare, example

    for case in (*map(example, (1, 3, 4)), *(example(n, n=50, dim=2) for n in (2, 5))):
        compare(case, runs=1)
    print(json.dumps(list(sys.modules)))
"""


def test_the_papers_methods_load_neither_the_toolkit_nor_the_search():
    loaded = json.loads(python(PAPERS_METHODS))
    others = "bdcalib.extensions", "bdcalib.location", "bdcalib.solver.search"
    assert "bdcalib.solver.algorithms.dc" in loaded
    assert [name for name in loaded if name.startswith(others)] == []


def test_a_solve_without_a_map_does_not_wait_for_matplotlib():
    script = f"""
        import sys
        from bdcalib.cli import main

        main(["solve", {str(DATA / "eil76.csv")!r}, "-k", "2"])
        print("matplotlib" in sys.modules)
    """
    assert python(script).split()[-1] == "False"


def three_halves_terms(values, slopes, count, smoothing):
    for i in range(count):
        touch = max(values[i], smoothing * smoothing, 1e-300)
        slopes[i] = 0.75 * touch**-0.25
        values[i] = touch**0.75 + slopes[i] * (values[i] - touch)


class ThreeHalves(Objective):
    power = 1.5
    formula = staticmethod(three_halves_terms)


def test_a_new_objective_needs_only_its_formula(monkeypatch, rng):
    monkeypatch.setitem(OBJECTIVES, "three-halves", ThreeHalves())
    points = rng.random((200, 2))
    for limit in (None, 50):
        regions = [bd.Anywhere()] * 3 + [bd.Ball([0, 0], 0.1)]
        problem = bd.Problem(bd.Points(points), regions, objective="three-halves", max_load=limit)
        found = bd.solve(problem)
        distances = np.linalg.norm(points - found.centers[found.labels], axis=1)
        assert found.converged and found.cost == pytest.approx((distances**1.5).sum())
        moved = found.centers + 1e-3 * rng.normal(size=(20, 4, 2)) * [[1], [1], [1], [0]]
        assert min(map(problem.cost, moved)) > found.cost
    world = bd.place(layer(scattered(rng, 100)), 3, objective="three-halves")
    assert world.solution.cost == pytest.approx((world.items["distance"] ** 1.5).sum())
    assert where(world).shape == (3, 2)
    with pytest.raises(ValueError, match="certify covers the objectives"):
        bd.certify(world.solution.problem, world.solution)
