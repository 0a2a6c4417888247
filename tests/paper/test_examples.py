import numpy as np
import pandas as pd
import pytest

import bdcalib as bd
from bdcalib.paper import claims, compare, datasets, display, example, verdict, walkthrough


def test_the_printed_rules_are_the_defaults():
    case = example("7.3", rules="as-printed")
    assert (case.method("dca"), case.method("bdca")) == (bd.DCA(), bd.BDCA())
    assert example("7.1", rules="as-printed").method("bdca") == bd.BDCA(trial_step=1)


def test_only_the_papers_problem_counts_as_published():
    assert example("7.1").is_published(alpha=0.05, tol=None)
    assert not example("7.1").is_published(alpha=0.1)
    assert not example("7.1", rules="as-printed").is_published()
    assert not example("7.1", regions=[[], []]).is_published()


def test_starts_come_from_one_orthant_of_the_listed_balls(rng):
    case = example("7.3")
    starts = np.array([case.draw_start(rng) for _ in range(200)])
    shares = (starts - [[-80, 34], [-80, 38], [-92, 37]]) / [[2], [3], [4]] * np.sqrt(2)
    assert 0 <= shares.min() < 0.01
    assert 0.99 < shares.max() <= 1


def test_the_whole_simplemaps_layout_is_filtered_and_ranked(tmp_path, monkeypatch):
    states = ["AK", "HI", "PR", "TX"] * 1600
    table = {"city": "c", "state_id": states, "lng": -100, "lat": 30, "population": range(6400)}
    pd.DataFrame(table).to_csv(tmp_path / "uscities.csv")
    monkeypatch.setenv("BDCALIB_US_CITIES", str(tmp_path / "uscities.csv"))
    assert datasets.us_cities("authors")["population"].tolist() == list(range(6399, 399, -4))
    assert example("7.4").table == "authors"
    monkeypatch.setenv("BDCALIB_US_CITIES", str(tmp_path / "missing.csv"))
    with pytest.raises(ValueError, match="BDCALIB_US_CITIES names"):
        example("7.4")


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("7.6", {}, "one of 1, 2, 3, 4, 5"),
        (6, {}, "one of 1, 2, 3, 4, 5"),
        (True, {}, "one of 1, 2, 3, 4, 5"),
        ("7.1", {"rules": "mine"}, "as-printed"),
        ("7.1", {"n": 5}, "own data"),
        ("7.2", {"n": 0}, "n must be"),
        ("7.5", {"dim": 11}, "dim must be"),
        ("7.4", {"table": "census"}, "geonames"),
        ("7.1", {"regions": [[{"type": "ball", "center": [0, 0]}]]}, "centre 0: a ball takes"),
    ],
)
def test_bad_examples(name, options, message):
    with pytest.raises(ValueError, match=message):
        example(name, **options)


@pytest.fixture
def said(monkeypatch):
    texts = []
    monkeypatch.setattr(display, "display", lambda shown, **_: texts.append(shown.data))
    return texts


def test_a_run_of_no_iterations_has_no_ratio(said):
    with pytest.warns(UserWarning, match="infeasible"):
        trial = compare(example("7.1"), runs=2, tol=1e3)
    display.show_ratios(trial, "iterations")
    assert "inf" not in said[0]
    assert said[1:] == [display.NO_RATIO]


def test_caveats_appear_only_when_they_apply(said):
    display.show_caveats(compare(example("7.1"), runs=2))
    assert said == []
    with pytest.warns(UserWarning, match="no convergence"):
        trial = compare(example("7.1"), runs=2, max_iterations=1, tau_final=2)
    display.show_caveats(trial)
    assert "Not every run converged" in said[0]
    assert "different results" in said[1]


def test_a_readers_file_replaces_the_items_and_the_papers_regions(tmp_path):
    (tmp_path / "shops.csv").write_text("name,lat,lon\na,-33,151\nb,-37,145\n")
    data = str(tmp_path / "shops.csv")
    case = example("7.3", data=data)
    assert case.problem.demand.coordinates.tolist() == [[151, -33], [145, -37]]
    assert (case.problem.regions, case.is_published()) == ((bd.Anywhere(),) * 3, False)
    own = example("7.3", data=data, regions=[[{"type": "fixed", "point": [1, 2]}]])
    assert own.problem.regions == (bd.Fixed([1, 2]),)
    (tmp_path / "shops.csv").write_text("x,y,z\n1,2,3\n")
    with pytest.raises(ValueError, match="has 3 coordinates"):
        example("7.1", data=data)


def test_a_users_text_is_shown_as_it_is():
    assert display.literal("<b>$x$ |\n*y*") == r"\<b\>\$x\$ \| \*y\*"


@pytest.mark.parametrize("number", [1, 3, 4])
def test_a_page_names_the_columns_that_it_leaves_unused(number, said, tmp_path, monkeypatch, cli):
    monkeypatch.setattr(walkthrough, "say", said.append)
    (path := tmp_path / "shops.csv").write_text("x,y,weight,<b>\n1,2,30,a\n4,5,6,b\n")
    walkthrough.show_problem(example(number, data=str(path)))
    assert r"not used**: weight, \<b\>." in said[1]
    for name in ("weight", "radius"):
        assert f"`{name}`" in said[1]
        assert cli("solve", path, "-k", 1, f"--{name}", "weight")[0] == 0


@pytest.mark.parametrize("settings", [{}, {"tol": 1e-3}, {"rules": "as-printed", "beta": 0.5}])
def test_a_name_in_a_dictionary_runs_as_in_a_list(settings):
    listed = compare(example(3), ["adaptive-bdca"], runs=1, **settings)
    labelled = compare(example(3), {"mine": "adaptive-bdca"}, runs=1, **settings)
    assert labelled.values("mine", "passes") == listed.values("adaptive-bdca", "passes")


def test_a_method_that_is_not_a_name_runs_as_it_is_in_a_list_too():
    own, case = bd.BDCA(trial_step=8), example(1)
    listed, labelled = (compare(case, methods, runs=1) for methods in ([own], {"own": own}))
    assert listed.values(own, "passes") == labelled.values("own", "passes")


@pytest.mark.parametrize(
    ("methods", "settings", "message"),
    [
        ({"a": "dca", "b": bd.BDCA()}, {"tol": 1e-4}, "'b' is not given by name.* without tol"),
        ({"a": bd.BDCA()}, {"rules": "as-printed"}, "without rules"),
        (["dca", "projected"], {"tol": 1e-4}, "Projected runs without tol"),
        (["dca"], {"alpha": 0.1, "sigma": 100}, "none of these methods uses alpha$"),
        (["dca", "bdca"], {"gamma": 3}, "none of these methods uses gamma"),
    ],
)
def test_no_setting_is_ignored_without_a_word(methods, settings, message):
    with pytest.warns(UserWarning, match=message):
        compare(example(1), methods, runs=1, **settings)


@pytest.mark.parametrize(
    ("methods", "settings", "message"),
    [({"a": bd.DCA()}, {"toll": 1}, "unknown setting toll"), ([], {}, "at least one")],
)
def test_bad_comparisons(methods, settings, message):
    with pytest.raises(ValueError, match=message):
        compare(example(1), methods, runs=1, **settings)


@pytest.mark.parametrize(("tol", "again"), [(None, True), (1e-6, False)])
def test_the_verdict_is_at_equal_tolerance(tol, again, said, monkeypatch):
    monkeypatch.setattr(verdict, "say", said.append)
    case = example(3)
    methods = {"DCA": case.method("dca"), "BDCA": case.method("bdca", tol=tol)}
    verdict.show_verdict(compare(case, methods, runs=2), methods)
    assert "1.3 times as many passes" in said[1]
    assert ("solve again from 2 starts" in said[0]) == again


@pytest.mark.parametrize("number", [1, 3])
def test_the_printed_solutions_are_optimal_once_projected(number):
    problem = example(number).problem
    bound = bd.certify(problem, bd.solve(problem), gap=1e-7, time_limit=None).lower_bound
    printed = [c.value for c in claims.load() if c.id.startswith(f"7.{number}/centres/")]
    assert printed
    for centers in printed:
        inside = [region.project(x) for region, x in zip(problem.regions, centers, strict=True)]
        assert bound <= problem.cost(inside) <= (1 + 1e-6) * bound
