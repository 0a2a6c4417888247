"""The cells that the examples show: they state the paper's problems, and a reader can edit them."""

import ast
import re
import sys
import warnings

import matplotlib.pyplot as plt
import nbformat
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bdcalib as bd
from bdcalib.book import notebooks
from bdcalib.paper import compare, display, example, live, reference
from bdcalib.paper.examples import METHODS
from bdcalib.solver.demand import items_of
from bdcalib.solver.regions.region import sets_of

CHAPTERS = {1: "eil76", 2: "scaling", 3: "cities50", 4: "cities1500", 5: "set_scaling"}
IMPORTS = ["import numpy as np", "import bdcalib as bd", "from bdcalib.paper.datasets import DATA"]
SMALL_GRID = {"sizes": [40], "dims": [3], "pictured": 30}
PRINTED = "printed solutions|The paper's (iteration|time) ratios|the paper reports"
FOURTH_CENTRE = {
    "[-110, 40], 4),\n": "[-110, 40], 4),\n        bd.Box([-104, 28], [-94, 34]),\n",
    "[-112, 42]]": "[-112, 42], [-100, 30]]",
}


def code_cells(number):
    cells = nbformat.read(notebooks.find(CHAPTERS[number]), 4).cells
    return [(c.source, c.metadata.get("tags", [])) for c in cells if c.cell_type == "code"]


def runnable(number):
    return [source for source, tags in code_cells(number) if "runnable" in tags]


def assert_is_the_papers(problem, methods, case):
    ours, papers = problem.demand, case.problem.demand
    assert (type(ours), problem.regions) == (type(papers), case.problem.regions)
    assert_array_equal(items_of(ours).positions, items_of(papers).positions)
    assert_array_equal(getattr(ours, "radii", 0), getattr(papers, "radii", 0))
    assert methods == {label: case.method(name) for name, label in METHODS.items()}


@pytest.fixture
def run_page(monkeypatch):
    """Runs a chapter here, up to any stored study, and returns its names and all that it says."""
    said = []
    monkeypatch.setattr(display, "display", lambda shown, **_: said.append(shown.data))
    monkeypatch.setattr(live, "display", lambda *_, **__: None)
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))

    def run(number, edits=None, **parameters):
        names, unused = {}, dict(edits or {})
        with warnings.catch_warnings():
            for source, tags in code_cells(number):
                if source.startswith("full = stored("):
                    break
                if tags in ([], ["runnable"]):
                    for old in [old for old in unused if old in source]:
                        source = source.replace(old, unused.pop(old))
                exec(source, names)
                if "parameters" in tags:
                    names |= {"runs": 2} | (SMALL_GRID if number in (2, 5) else {}) | parameters
        assert unused == {}
        text = "\n".join(said)
        assert not re.search(r"\b(nan|inf)\b", text)
        return names, text

    return run


@pytest.mark.parametrize("number", [1, 3, 4])
def test_the_runnable_cells_solve_the_papers_problem_with_either_module(number, monkeypatch):
    source = "\n".join(runnable(number))
    imports = [n for n in ast.walk(ast.parse(source)) if isinstance(n, ast.Import | ast.ImportFrom)]
    assert [ast.unparse(node) for node in imports] == IMPORTS
    exec(source, fast := {})
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "bdcalib", reference)
        exec(source, plain := {})
    case = example(number, table="geonames" if number == 4 else None)
    assert_is_the_papers(fast["problem"], fast["methods"], case)
    assert (fast["bd"], plain["bd"]) == (bd, reference)
    ours, theirs = fast["solution"], plain["solution"]
    assert (ours.status, ours.passes) == ("converged", theirs.passes)
    assert ours.cost == pytest.approx(theirs.cost, rel=1e-9)
    assert (
        ours.passes
        == bd.solve(case.problem, case.method("adaptive-bdca"), start=fast["start"]).passes
    )
    assert ours.cost == pytest.approx(bd.solve(case.problem).cost, rel=1e-4)


@pytest.mark.parametrize(("number", "dim"), [(2, 20), (5, 10)])
def test_the_random_problems_are_the_papers(number, dim):
    making, methods, *_ = (source for source, tags in code_cells(number) if not tags)
    exec(f"{making}\n{methods}", names := {})
    for d in (2, 3, dim):
        case = example(number, n=7, dim=d, seed=4)
        assert_is_the_papers(names["make_problem"](7, d, 4), names["methods"], case)


def test_a_fourth_centre_reaches_every_later_result(run_page):
    names, text = run_page(3, FOURTH_CENTRE)
    runs = [names["solution"], *names["traced"].values(), *names["results"].solutions["DCA"]]
    assert {len(run.centers) for run in runs} == {4}
    assert names["solution"].cost < bd.solve(example(3).problem).cost
    assert "the box from (-104, 28) to (-94, 34)" in text
    assert not re.search(f"{PRINTED}|parameter", text)


@pytest.mark.filterwarnings("ignore:centre 2 serves nobody")
@pytest.mark.parametrize(
    ("number", "edits"),
    [
        (1, {"[45, 22], 7": "[45, 22], 6"}),
        (1, {"bd.Points(points)": "bd.Points(points[:40])"}),
        (3, {'"beta": 0.1': '"beta": 0.5'}),
        (3, {"0.1 * np.sqrt": "0.2 * np.sqrt"}),
        (3, {"bd.Balls(middles, 0.1 * np.sqrt(areas / 3.14))": "bd.Points(middles + 30)"}),
        (3, {'    "BDCA": bd.BDCA(**stages, **boost),\n': '    "default": "projected",\n'}),
        (4, {"rows[:, :2], rows[:, 2]": "rows[:60, :2], rows[:60, 2]"}),
    ],
)
def test_an_edit_ends_the_comparison_with_the_paper(number, edits, run_page):
    names, text = run_page(number, edits)
    assert "the paper's numbers are left out" in text
    assert not re.search(f"{PRINTED}|parameter", text)
    again = bd.solve(names["problem"], names["methods"]["DCA"], start=names["results"].starts[0])
    assert again.cost == names["results"].solutions["DCA"][0].cost


@pytest.mark.parametrize(
    ("stated", "settings", "said"),
    [
        ({}, {}, "printed solutions"),
        ({"rules": "as-printed"}, {"tol": 1e-4}, "true π.*rules as printed.*`tol` to 0.0001"),
        ({"rules": "equal"}, {}, "rules equal.*the same tolerance"),
        ({"regions": [[], []]}, {"beta": 0.3}, "`regions` replaces.*random start.*`beta` to 0.3"),
    ],
)
def test_parameters_give_the_runs_of_the_example_that_they_state(stated, settings, said, run_page):
    names, text = run_page(3, **stated, **settings)
    expected = compare(example(3, **stated), runs=2, **settings)
    assert_allclose(names["results"].means("cost", "passes"), expected.means("cost", "passes"))
    assert re.search(said, text, re.DOTALL)
    assert names["is_published"] == (not stated)


def test_a_file_and_a_start_replace_those_of_the_cells(run_page, tmp_path):
    (tmp_path / "mine.csv").write_text("x,y\n0,0\n1,0\n9,0\n9,2\n")
    names, text = run_page(1, data=str(tmp_path / "mine.csv"), start=[[0, 1], [8, 1]])
    assert_allclose(names["solution"].centers, [[0.5, 0], [9, 1]], atol=1e-4)
    assert names["results"].starts.tolist() == [[[0, 1], [8, 1]]] * 2
    assert re.search("`data` replaces.*`start` replaces", text)


def test_the_authors_table_replaces_geonames(run_page, authors_table):
    names, text = run_page(4, cities="authors", runs=1)
    assert_is_the_papers(names["problem"], names["methods"], example(4, table="authors"))
    assert (names["is_published"], "`cities` replaces" in text) == (True, True)


@pytest.mark.parametrize(
    ("number", "edits", "parameters", "radius"),
    [
        (2, {"np.resize([1, 5], d), 1)": "np.resize([1, 5], d), 3)"}, {}, 3),
        (5, {"first[:d], 1": "first[:d], 2"}, {"runs": 1}, 2),
        (2, {}, {"regions": [[{"type": "ball", "center": [1], "radius": 4}], []], "runs": 1}, 4),
    ],
)
def test_the_small_grid_follows_an_edit_or_a_parameter(number, edits, parameters, radius, run_page):
    names, text = run_page(number, edits, **parameters)
    problem = names["grid"][40, 3].solutions["DCA"][0].problem
    assert sets_of(problem.regions[0])[0].radius == radius
    assert f"ball of radius {radius} " in text
    assert ("`regions` replaces" in text) == (not edits)


def test_methods_without_dca_are_refused(run_page):
    with pytest.raises(ValueError, match='must begin with "DCA"'):
        run_page(1, {'"DCA": ': '"plain": '})
