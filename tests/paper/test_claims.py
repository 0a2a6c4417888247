import json
import re
from dataclasses import replace

import pytest

from bdcalib import Penalized
from bdcalib.book.contents import Contents
from bdcalib.paper import claims
from bdcalib.paper.estimates import Estimate

CLAIMS = {claim.id: claim for claim in claims.load()}
MEASURES = claims.Measures()


@pytest.fixture
def shared_runs(monkeypatch):
    """Each experiment is run once for all the tests that leave the solver as it is."""
    monkeypatch.setattr(claims, "Measures", lambda: MEASURES)


@pytest.fixture
def judge(monkeypatch):
    """The result of a made-up claim, if its measure comes out as `computed`."""

    def judge(computed, **fields):
        monkeypatch.setattr(claims.Measures, "take", lambda self, **measure: computed)
        plain = {"claim": "So.", "measure": {"of": "mean"}, "value": 2, "tolerance": 0}
        return claims.verify([replace(CLAIMS["7.3/cost/dca"], **plain | fields)])[0]

    return judge


def test_the_printed_costs_and_the_claims_on_the_authors_table_hold(cli, shared_runs, monkeypatch):
    """The chapter `replication` asserts all other verdicts, and nbval runs it."""
    costs = ["7.1/cost/dca", "7.1/cost/bdca", "7.3/cost/dca", "7.3/cost/bdca"]
    names = costs + [name for name in CLAIMS if CLAIMS[name].expected == claims.NEEDS_TABLE]
    monkeypatch.setattr(claims, "load", lambda: [CLAIMS[name] for name in names])
    status, out, _ = cli("verify", "--json")
    results = {row["id"]: row for row in json.loads(out)["claims"]}
    assert [name for name, row in results.items() if not row["ok"]] == []
    assert (status, list(results)) == (0, names)
    for name in costs:
        assert round(results[name]["computed"], 5) == CLAIMS[name].value


def test_claims_on_the_authors_table_are_skipped_without_it(monkeypatch):
    monkeypatch.delenv("BDCALIB_US_CITIES", raising=False)
    ratio, study = claims.verify([CLAIMS["7.4/iteration-ratio/bdca"], CLAIMS["7.4/stored-study"]])
    for result in (ratio, study):
        assert (result.computed, result.verdict) == (None, "needs the authors' table")
        assert (result.ok, result.row()["computed"]) == (True, "")


def test_the_authors_table_is_used_if_it_is_there_and_wanted(judge, monkeypatch):
    monkeypatch.setattr(claims, "has_authors_table", lambda: True)
    right, wrong = (judge(computed, expected=claims.NEEDS_TABLE) for computed in (2, 3))
    assert (right.verdict, right.ok, wrong.ok) == ("reproduced", True, False)
    results = claims.verify([right.claim, CLAIMS["7.1/cost/dca"]], authors_table=False)
    assert [result.computed for result in results] == [None, 3]


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("7.1/cost/dca", {"value": 33576.25345}),
        ("7.1/cost-scatter", {"relation": ">"}),
        ("7.1/iteration-ratio/bdca/as-printed", {"ours": 3.2}),
        ("7.1/iteration-ratio/bdca/as-printed", {"value": 3}),
    ],
)
def test_a_disturbed_claim_fails(name, change, cli, shared_runs, monkeypatch):
    monkeypatch.setattr(claims, "load", lambda: [replace(CLAIMS[name], **change)])
    status, out, _ = cli("verify")
    assert (status, "FAILED" in out) == (1, True)


def test_a_disturbed_solver_fails(cli, monkeypatch):
    monkeypatch.setattr(claims, "load", lambda: [CLAIMS["7.1/cost/dca"]])
    with monkeypatch.context() as undisturbed:
        undisturbed.setattr(claims, "Measures", lambda: MEASURES)
        assert cli("verify")[0] == 0
    original = Penalized.with_tau
    monkeypatch.setattr(Penalized, "with_tau", lambda self, tau: original(self, 1.01 * tau))
    assert cli("verify")[0] == 1


def test_a_claim_that_differs_must_pin_our_value():
    with pytest.raises(ValueError, match="must pin"):
        replace(CLAIMS["7.1/cost/dca"], expected="differs")


def test_the_tally_counts_the_papers_own_claims_apart():
    names = [
        "7.1/cost/dca",
        "7.3/cost/dca/as-printed",
        "7.4/iteration-ratio/bdca/geonames",
        "7.1/global-optimum",
        "7.2/stored-study",
    ]
    results = [claims.Finding(CLAIMS[name], 0, CLAIMS[name].expected, ok=True) for name in names]
    counts = claims.tally(results)[["reproduced", "differs"]]
    assert counts.T.to_dict("list") == {
        claims.OWN: [1, 0],
        claims.VARIED: [0, 2],
        claims.ADDED: [2, 0],
    }


def test_no_two_claims_on_an_example_have_the_same_words():
    assert len({(claim.example, claim.claim) for claim in CLAIMS.values()}) == len(CLAIMS)


@pytest.mark.parametrize(
    ("name", "low", "high", "verdict"),
    [
        ("7.2/grows-with-size/adaptive-bdca", 1.1, 2, "reproduced"),
        ("7.2/grows-with-size/adaptive-bdca", 0.9, 2, "inconclusive"),
        ("7.2/grows-with-size/adaptive-bdca", 0.5, 0.9, "differs"),
        ("7.5/double-of-7.2/bdca", 1.6, 2.4, "reproduced"),
        ("7.5/double-of-7.2/bdca", 1, 3, "inconclusive"),
        ("7.5/double-of-7.2/bdca", 2.6, 3, "differs"),
    ],
)
def test_an_estimate_is_judged_by_its_whole_interval(name, low, high, verdict, monkeypatch):
    estimate = Estimate((low + high) / 2, low, high)
    monkeypatch.setattr(claims.Measures, "take", lambda self, **measure: estimate)
    (result,) = claims.verify([replace(CLAIMS[name], expected="reproduced", ours=None)])
    assert (result.verdict, result.ok) == (verdict, verdict == "reproduced")


def test_a_stated_inequality_names_its_figure():
    for claim in CLAIMS.values():
        stated = claims.Finding(claim, None, claim.expected, ok=True).row()["stated"]
        assert not set(stated) & set("<>=")
        if claim.relation != "=":
            assert stated.split()[0].isalpha()
            assert stated.split()[0] not in ("above", "below", "at")


@pytest.mark.parametrize(("drift", "said"), [(0.0, "the same"), (1.5, "not the same")])
def test_a_rerun_of_a_study_is_judged_in_words(drift, said, monkeypatch):
    monkeypatch.setattr(claims.Measures, "take", lambda self, **measure: drift)
    (result,) = claims.verify([CLAIMS["7.2/stored-study"]])
    assert (result.row()["computed"], result.ok) == (said, drift == 0)


@pytest.mark.parametrize(
    ("relation", "held"),
    [
        ("=", [1.5, 2, 2.5]),
        (">", [2.5, 3]),
        (">=", [2, 2.5, 3]),
        ("<", [1, 1.5]),
        ("<=", [1, 1.5, 2]),
    ],
)
def test_each_relation_up_to_its_edge(relation, held, judge):
    values = [1, 1.5, 2, 2.5, 3, float("nan")]
    assert [x for x in values if judge(x, relation=relation, tolerance=0.5).ok] == held


def test_a_matrix_must_agree_in_its_shape_and_every_entry(judge):
    found = [[2, 2], [2, 3], [1, 2], [[2, 2]], 2]
    assert [judge(x, value=[2, 2]).ok for x in found] == [True, False, False, False, False]


def test_a_known_difference_must_recur_and_a_time_is_never_judged(judge):
    known = {"expected": "differs", "ours": 3, "ours_tolerance": 1}
    assert [judge(x, **known).ok for x in (2, 3, 4, 5)] == [False, True, True, False]
    timed = judge(99, expected=claims.MACHINE)
    assert (timed.verdict, timed.ok) == (claims.MACHINE, True)


@pytest.mark.parametrize("fields", [{"expected": "true"}, {"relation": "=="}])
def test_an_unknown_verdict_or_relation_is_refused(fields):
    with pytest.raises(ValueError, match="7.1/cost/dca has an unknown"):
        replace(CLAIMS["7.1/cost/dca"], **fields)


@pytest.mark.parametrize(
    ("computed", "fields", "shown"),
    [
        (2, {"tolerance": 5e-6}, ("2", "2.000000", "5e-06")),
        (2, {"tolerance": 1e-4}, ("2", "2.000", "0.0001")),
        (3, {"relation": ">="}, ("at least 2", "3.000", "")),
        (3, {"expected": claims.MACHINE}, ("2", "3.000", "")),
        (0, {"relation": "<"}, ("below 2", "0.000", "")),
        (0.1, {"relation": "<"}, ("below 2", "0.100", "")),
        (-0.01234, {"relation": "<"}, ("below 2", "-0.012", "")),
        (1.234e-9, {"relation": "<"}, ("below 2", "1.2e-09", "")),
        ([[1, 3.5], [9, 7]], {"value": [[1, 4], [9, 7]], "tolerance": 1}, ("4", "3.500", "1")),
        (Estimate(3, 2.5, 4), {"relation": ">"}, ("above 2", "3.00 (2.50 to 4.00)", "")),
    ],
)
def test_how_figures_are_shown(computed, fields, shown, judge):
    row = judge(computed, **fields).row()
    assert (row["example"], row["stated"], row["computed"], row["tolerance"]) == ("3", *shown)


def test_the_table_for_readers_marks_our_own_checks_and_open_orderings(judge):
    wide, undecided = Estimate(2, 1, 3), {"expected": "inconclusive", "ours": 2}
    results = [
        judge(2),
        judge(3),
        judge(3, where="Not in the paper", relation=">"),
        judge(wide, relation=">", **undecided),
        judge(wide, **undecided),
        judge(Estimate(4, 3, 5), relation=">"),
    ]
    assert claims.in_words(results)["claim and verdict"].tolist() == [
        "So. **Reproduced.**",
        "So. **Failed (expected: reproduced).**",
        "Our own check: So. **Reproduced.**",
        "So. **Inconclusive.** Our data cannot tell.",
        "So. **Inconclusive.**",
        "So. **Reproduced.**",
    ]


def test_a_claim_is_found_and_named_by_the_number_of_its_example():
    assert claims.published("1/cost/dca") == CLAIMS["7.1/cost/dca"].value
    assert CLAIMS["7.5/double-of-7.2/bdca"].label == "double-of-example-2/bdca"


def on_record(claim):
    return claims.Finding(claim, claim.ours or claim.value, claim.expected, ok=True)


def test_every_result_of_the_paper_has_a_row_that_leads_to_its_example():
    rows, places = claims.by_result(map(on_record, CLAIMS.values())), Contents().places
    figures = [f"paper-figure-{number}" for number in range(1, 15)]
    others = ["paper-solutions-1", "paper-tables-2", "paper-solutions-3", "paper-tables-5"]
    assert sorted(rows.index) == sorted(figures + others)
    chapters = ["eil76", "scaling", "cities50", "cities1500", "set_scaling"]
    for label, text in rows["in the paper"].items():
        assert f"<{label}>`" in text
        assert places[label].page == chapters[int(text[-1]) - 1]


def test_each_of_the_papers_judged_claims_counts_in_one_row():
    verdicts = " ".join(claims.by_result(map(on_record, CLAIMS.values()))["verdict"])
    judged = [c for c in CLAIMS.values() if c.kind == claims.OWN and c.expected != claims.MACHINE]
    assert sum(map(int, re.findall(r"\*\*(\d+) ", verdicts))) == len(judged)


@pytest.mark.parametrize(
    ("computed", "verdict", "said"),
    [
        (8.6, "reproduced", "**1 reproduced**."),
        (8.36, "differs", "**1 differs** (by 0.2)."),
        (8.5, "inconclusive", "**1 inconclusive**."),
    ],
)
def test_a_row_follows_its_claims(computed, verdict, said):
    found = claims.Finding(CLAIMS["7.3/iteration-ratio/adaptive-bdca"], computed, verdict, ok=True)
    verdicts = claims.by_result([found])["verdict"]
    assert verdicts["paper-figure-8"] == f"{{ref}}`Iterations <claims-3>`: {said}"
    assert verdicts["paper-figure-7"] == "No claim bears on it."
