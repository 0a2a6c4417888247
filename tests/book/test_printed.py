"""The loops that the chapters print, and the laws that they state, on other inputs than theirs."""

import ast
from itertools import product

import nbformat
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import bdcalib as bd
from bdcalib.book import notebooks
from bdcalib.paper import datasets


def printed(chapter, name, **parameters):
    """A function of a chapter, which sees NumPy and these values of the chapter's parameters."""
    cells = nbformat.read(notebooks.find(chapter), 4).cells
    (source,) = (cell.source for cell in cells if f"def {name}(" in cell.source)
    functions = [part for part in ast.parse(source).body if isinstance(part, ast.FunctionDef)]
    scope = {"np": np, **parameters}
    exec(compile(ast.Module(functions, []), chapter, "exec"), scope)
    return scope[name]


@pytest.fixture(scope="module")
def auction():
    return printed("network", "auction")


def cost_of(labels, costs, limit):
    assert np.bincount(labels).max() <= limit
    return costs[range(len(costs)), labels].sum()


def least_cost(costs, limit):
    seats = np.repeat(costs, limit, axis=1)
    return seats[linear_sum_assignment(seats)].sum()


def test_the_auction_parts_tied_items(auction):
    costs = np.array([[2, 5], [2, 5]])  # items at (0, ±1), and centres at (-1, 0) and (2, 0)
    assert sorted(auction(costs, 1)) == [0, 1]


@pytest.mark.parametrize("limit", [19, 20, 23, 76])
def test_the_auction_is_optimal_for_the_chapters_points(limit, auction):
    points = datasets.read("eil76.csv").to_numpy(dtype=float)
    costs = ((points[:, None] - points[:4]) ** 2).sum(axis=2)
    assert cost_of(auction(costs, limit), costs, limit) == least_cost(costs, limit)


def test_the_auction_is_optimal_among_many_ties(auction, rng):
    for _ in range(200):
        k, limit = rng.integers(1, 5, 2)
        m = max(k * limit - rng.integers(3), 1)
        costs = rng.integers(-2, rng.choice([-1, 2, 30]), (m, k))
        assert cost_of(auction(costs, limit), costs, limit) == least_cost(costs, limit)


def test_the_auction_refuses_more_items_than_seats(auction):
    with pytest.raises(ValueError, match="5 items cannot share 4 seats"):
        auction(np.ones((5, 2)), 2)


def test_the_printed_descent_takes_the_librarys_steps(rng):
    descent = printed("projected", "projected_descent")
    for dim in (1, 2, 5):
        points = rng.uniform(0, 10, (200, dim))
        regions = [bd.Ball([1] * dim, 1), bd.Box([8] * dim, [9] * dim), bd.Anywhere()]
        problem, start = bd.Problem(bd.Points(points), regions), [[0] * dim, [10] * dim, [5] * dim]
        run = bd.solve(problem, bd.Projected(boost=False), start=start, trace=True)
        assert np.allclose(descent(points, regions, start), [step.x for step in run.trace])


def test_the_printed_lagrangian_bound_finds_the_highest_peak(rng):
    """A centre earns most at the mean of the points that pay it, so try every set of them."""
    bound = printed("certify", "lagrangian_bound")
    subsets = np.array(list(product([0, 1], repeat=7)))[1:]
    for dim in (1, 2, 2, 2, 3):
        points, offers = rng.uniform(0, 10, (7, dim)), rng.uniform(0, 30, 7)
        means = subsets @ points / subsets.sum(axis=1, keepdims=True)
        earned = (subsets * (offers - ((means[:, None] - points) ** 2).sum(axis=2))).sum(axis=1)
        assert bound(points, offers, 3) == pytest.approx(offers.sum() - 3 * earned.max(), abs=1e-5)


def test_the_grids_that_check_the_weber_exercise_find_the_least_cost():
    least_on_grids, rng = printed("network", "least_on_grids"), np.random.default_rng(2)
    points, weights = rng.uniform(0, 10, (30, 2)) * [3, 1], rng.uniform(0.1, 5, 30)
    for middle, radius in [([15, 5], 40), ([2, 14], 6), (points[0], 3)]:
        disc = bd.Problem(
            bd.Points(points, weights), [bd.Ball(middle, radius)], objective="distance"
        )
        least = least_on_grids(points, weights, middle, radius)
        assert least == pytest.approx(bd.solve(disc).cost, rel=1e-7)


def test_the_line_search_gives_up_if_no_step_passes():
    line_search = printed("dca", "line_search", alpha=0.05, beta=1 - 1e-15)
    assert line_search(lambda x: x @ x, np.zeros(2), np.ones(2), 5.0) == 0


@pytest.mark.parametrize(("radius", "power"), [(1.5, -1), (1, -2 / 3)])
def test_the_violation_falls_more_slowly_if_the_discs_only_touch(radius, power):
    discs = bd.Ball([-1, 0], radius) & bd.Ball([1, 0], radius)
    problem = bd.Problem(bd.Points([[0, 3]]), [discs])
    method = bd.BDCA(adaptive=True, tau_final=2e6, tol=1e-11)
    run = bd.solve(problem, method, start=[[0, 3]], trace=True)
    ends = {step.tau: problem.violation(step.x) for step in run.trace}
    assert np.log10(ends[1e6] / ends[1e5]) == pytest.approx(power, abs=0.01)


def test_no_step_on_the_globe_raises_the_cost(rng):
    """The step of `siting`, for items all over the sphere and regions of scattered points."""

    def on_sphere(count, bias):
        vectors = rng.normal(size=(count, 3)) + bias * rng.normal(size=3)
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)

    for bias in rng.choice([0, 1, 5], 500):
        items, region = on_sphere(3, bias), on_sphere(rng.choice([2, 200]), 0)
        x, arcs = region[0], np.arccos(items @ region.T)
        tangents = (items - np.outer(items @ x, x)) * (arcs / np.sin(arcs))[:, :1]
        nearest = np.linalg.norm(region - (x + tangents.mean(axis=0)), axis=1).argmin()
        assert (arcs[:, nearest] ** 2).sum() <= (arcs[:, 0] ** 2).sum()
