import json
from itertools import groupby

import numpy as np
import pytest
from numpy.testing import assert_allclose
from restating import restated
from support import OwnBall, random_problem

import bdcalib as bd
from bdcalib.paper import example, reference
from bdcalib.paper.datasets import DATA
from bdcalib.paper.examples import METHODS, RULES
from bdcalib.solver.algorithms.penalty import penalty_method

REFERENCES = json.loads((DATA / "reference_runs.json").read_text())
SIZES = {1: {}, 2: {"n": 300, "dim": 5}, 3: {}, 5: {"n": 100, "dim": 2}}


def assert_same_run(solution, cost, stage_iterations):
    assert_allclose([stage.iterations for stage in solution.stages], stage_iterations, atol=1)
    assert solution.cost == pytest.approx(cost, rel=1e-9)
    assert solution.converged


def assert_as_the_reference(solution, method, start):
    plain = reference.solve(restated(solution.problem), restated(method), start=start)
    assert (solution.status, plain.status) == ("converged", "converged")
    assert [s.iterations for s in solution.stages] == [s.iterations for s in plain.stages]
    assert solution.cost == pytest.approx(plain.cost, rel=1e-9)
    assert (solution.labels == plain.labels).all()
    # As printed, a stage's last line search asks for less than f's rounding, which then decides it.
    if getattr(method, "stop_on", None) != "step":
        assert solution.passes == plain.passes


def tug_of_war(method, trace=False):
    """An item at 0 and a region from 16 on. One DCA step finds the minimum, 16 τ / (1 + τ)."""
    f = bd.Penalized(bd.Problem(bd.Points([[0]]), [bd.Box([16], [99])]), 1)
    return penalty_method(f, np.array([[3.0]]), method, trace)


def test_the_penalised_cost_and_its_dca_point_worked_by_hand():
    items = bd.Points([[0, 0], [2, 0], [20, 4], [50, 0]], [1, 3, 2, 2])
    regions = [bd.Box([3, -9], [9, 9]) & bd.HalfSpace([0, 1], 1), bd.Ball([20, -3], 1)]
    f = bd.Penalized(bd.Problem(items, [*regions, bd.Anywhere()]), tau=2)
    here = f([[1, 2], [20, 0], [54, 0]])
    # The cost is 5 + 15 + 32 + 32, and the centres are 2, 1 and 2 from their sets.
    assert (here.value, f.tau, f.passes) == (pytest.approx(84 / 2 + 9), 2, 1)
    assert_allclose(here.gradient, [[-6, 10], [0, -4], [8, 0]])
    # The curvatures are 12, 10 and 8.
    assert_allclose(here.dca_point, [[1.5, 7 / 6], [20, 0.4], [53, 0]])


def test_each_stage_starts_where_the_last_ended_with_a_larger_penalty():
    run = tug_of_war(bd.DCA(sigma=3, tau_final=27), trace=True)
    assert [(stage.tau, stage.iterations) for stage in run.stages] == [(1, 2), (3, 2), (9, 2)]
    assert [step.tau for step in run.trace] == [1, 1, 1, 3, 3, 3, 9, 9, 9]
    assert_allclose([step.x.item() for step in run.trace], [3, 8, 8, 8, 12, 12, 12, 14.4, 14.4])
    assert [step.passes for step in run.trace] == [*range(1, 10)]
    assert (run.centers.item(), run.passes, run.converged) == (pytest.approx(14.4), 9, True)


@pytest.mark.parametrize(("stage_tol", "stages"), [(1.26, 1), (1.25, 2), (0.45, 2), (0.44, 3)])
def test_the_stages_end_once_one_moves_little(stage_tol, stages):
    # The centre goes from 3 to 8, 12 and 14.4, by 5/4, 4/9 and 2.4/13 of ‖X‖ + 1.
    run = tug_of_war(bd.DCA(sigma=3, stage_tol=stage_tol))
    assert (len(run.stages), run.converged, run.trace) == (stages, True, None)


def test_a_region_that_is_not_convex_is_refused_by_its_centre():
    regions = [bd.Anywhere(), bd.Anywhere(), bd.Ball([0], 1) | bd.Ball([5], 1)]
    with pytest.raises(ValueError, match="centre 2 is not convex.* need convex sets.*'projected'$"):
        bd.solve(bd.Problem(bd.Points([[0], [1], [2]]), regions), "dca", start=[[0], [1], [2]])


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("run", REFERENCES, ids=lambda run: run["example"])
def test_the_authors_runs(run, name, request):
    if run["example"] == "7.4":
        request.getfixturevalue("authors_table")
    case = example(run["example"], n=run.get("n"), dim=run.get("dim"), seed=run.get("data_seed", 0))
    solution = bd.solve(case.problem, case.method(name), start=run["start"])
    assert_same_run(solution, run[name]["cost"], run[name]["stage_iterations"])
    assert_allclose(solution.centers, run[name]["centers"], rtol=0, atol=1e-6)
    assert_as_the_reference(solution, case.method(name), run["start"])


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize("number", SIZES)
def test_other_starts_against_the_reference(number, rules, name):
    case = example(number, rules=rules, **SIZES[number])
    start, method = case.draw_start(7), case.method(name)
    assert_as_the_reference(bd.solve(case.problem, method, start=start), method, start)


def test_the_1500_cities_against_the_reference():
    """As run. At tighter tolerances rounding can tip a line search here, as the book says."""
    case = example(4, table="geonames")
    start, method = case.draw_start(7), case.method("adaptive-bdca")
    assert_as_the_reference(bd.solve(case.problem, method, start=start), method, start)


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.filterwarnings("ignore:centres? .* nobody")  # the starts are random
def test_every_stage_descends(name, seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, dim=2 + seed % 3, balls=seed % 2)
    solution = bd.solve(problem, name, start=rng.normal(size=(3, 2 + seed % 3)), trace=True)
    assert len(solution.trace) == solution.iterations + len(solution.stages)
    for _, steps in groupby(solution.trace, lambda step: step.tau):
        values = np.array([step.value for step in steps])
        assert (np.diff(values) <= 1e-13 * values[0]).all()
    assert solution.violation < 1e-4


def test_equivalent_descriptions_give_the_same_run(rng):
    points, start = rng.normal(size=(30, 2)), rng.normal(size=(2, 2))
    regions = [bd.Ball([2, 0], 1), bd.Anywhere()]
    expected = bd.solve(bd.Problem(bd.Balls(points, 0.2, 2), regions), "bdca", start=start)
    for problem in (
        bd.Problem(bd.Balls(np.repeat(points, 2, axis=0), 0.2), regions),
        bd.Problem(bd.Shapes([bd.Ball(point, 0.2) for point in points], 2), regions),
        bd.Problem(bd.Balls(points, 0.2, 2), [OwnBall([2, 0], 1), bd.Anywhere()]),
    ):
        solution = bd.solve(problem, "bdca", start=start)
        assert_same_run(solution, expected.cost, [stage.iterations for stage in expected.stages])


def test_an_early_exit_far_from_the_origin_is_called_infeasible():
    case = example("7.1")
    far = bd.Problem(bd.Points(case.problem.demand.coordinates + 5e5), [bd.Ball([5e5, 5e5], 7)])
    with pytest.warns(UserWarning, match="infeasible"):
        solution = bd.solve(far, case.method("dca"), start=[[5e5 + 38, 5e5 + 36]])
    assert (solution.status, solution.converged) == ("infeasible", False)


def test_the_cap_is_reported():
    case = example("7.1")
    with pytest.warns(UserWarning, match="max_iterations"):
        solution = bd.solve(case.problem, bd.DCA(max_iterations=3), start=case.draw_start(0))
    assert (solution.status, solution.iterations) == ("max_iterations", 3)
    assert "max_iterations" in repr(solution)


@pytest.mark.parametrize(
    "setting",
    [
        {"alpha": 0},
        {"alpha": "0.1"},
        {"beta": 1},
        {"gamma": 1},
        {"trial_step": -1},
        {"tol": np.nan},
        {"tau": 0},
        {"sigma": 1},
        {"sigma": 1 + 1e-9},
        {"tau_final": 0.5},
        {"tau_final": np.inf},
        {"stage_tol": -1},
        {"max_iterations": 2.5},
        {"adaptive": "yes"},
        {"stop_on": "never"},
    ],
    ids=str,
)
def test_settings_out_of_range(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        bd.BDCA(**setting)


def test_bad_arguments():
    problem = example("7.1").problem
    with pytest.raises(ValueError, match="adaptive-bdca"):
        bd.solve(problem, "newton", start=np.zeros((2, 2)))
    with pytest.raises(ValueError, match=r"start has shape \(3, 2\)"):
        bd.solve(problem, "dca", start=np.zeros((3, 2)))
    with pytest.raises(ValueError, match="start has NaN in row 1"):
        bd.solve(problem, "dca", start=[[0, 0], [np.nan, 0]])
