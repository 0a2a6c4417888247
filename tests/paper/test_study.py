import subprocess
import sys
import time

import pytest

from bdcalib.paper import load_study
from bdcalib.paper.study import GRIDS, Plan
from bdcalib.paper.study_file import Study, save, stored

SMALL = ["study", "7.2", "--sizes", 50, 100, "--dims", 2, "--runs", 3]


def outcomes(rows):
    """Everything but the times."""
    return [[*row[:3], *(part[:2] + part[3:] for part in row[3:])] for row in rows]


def test_the_number_of_workers_changes_no_result(cli):
    for workers in (1, 3):
        status, out, err = cli(*SMALL, "--workers", workers, "--output", f"{workers}.jsonl")
        assert (status, "adaptive-bdca" in out, "6/6" in err) == (0, True, True)
    one, three = load_study("1.jsonl"), load_study("3.jsonl")
    assert len(one.rows) == 6
    assert outcomes(one.rows) == outcomes(three.rows)
    assert "numba" in one.header["machines"][0]["versions"]


def test_a_killed_study_resumes_without_repeating_work(cli, tmp_path):
    args = ["study", "7.2", "--sizes", "2000", "--dims", "2", "--runs", "80", "--workers", "1"]
    path = tmp_path / "study-7.2.jsonl"
    with subprocess.Popen([sys.executable, "-m", "bdcalib", *args]) as process:
        while process.poll() is None and not (path.exists() and path.read_text().count("\n") > 3):
            time.sleep(0.01)
        process.kill()
    with path.open("a") as file:
        file.write("[2000,2,79,[12")  # as if the kill had come in the middle of a line
    before = load_study(path).rows
    assert 3 <= len(before) < 80

    status, _, err = cli(*args)
    after = load_study(path).rows
    assert (status, f"{len(before)} of 80" in err) == (0, True)
    assert [row[2] for row in after] == list(range(80))
    assert all(row in after for row in before)  # with the same times, so they were not run again


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text.replace('"seed":0', '"seed":1'), "seed is 1, not 0"),
        (lambda text: text.replace('"version":1', '"version":2'), "upgrade"),
        (lambda text: text.replace("[50,2,1,", "[50,2,1"), "line 3"),
        (lambda text: "x,y\n1,2\n", "not a study file"),
    ],
)
def test_a_file_that_does_not_fit_is_left_alone(change, message, cli, tmp_path):
    sample = stored("7.2")
    path = tmp_path / "study-7.2.jsonl"
    save(Study(sample.header, sample.rows[:3]), path)
    path.write_text(text := change(path.read_text()))
    status, _, err = cli(*SMALL)
    assert (status, message in err, path.read_text()) == (2, True, text)


@pytest.mark.parametrize(
    "args", [["7.9"], ["7.5", "--dims", 11], ["7.2", "--runs", 0], ["7.1", "--sizes", 5]]
)
def test_bad_arguments_write_nothing(args, cli, tmp_path):
    assert (cli("study", *args)[0], list(tmp_path.iterdir())) == (2, [])


@pytest.mark.parametrize("name", GRIDS)
def test_the_stored_studies_are_whole_and_recur(name, rng):
    study, plan = stored(name), Plan(name, "as-run", 0)
    assert [tuple(row[:3]) for row in study.rows] == plan.tasks(100, None, None)
    picks = [*rng.choice(len(study.rows) * 3 // 4, 10), len(study.rows) - 100 * len(GRIDS[name][1])]
    for old in (study.rows[pick] for pick in picks):
        for was, now in zip(old[3:], plan.run(*old[:3])[3:], strict=True):
            assert (now[0], now[3]) == (
                pytest.approx(was[0], abs=1),
                pytest.approx(was[3], rel=1e-9),
            )


def test_the_stored_study_of_the_authors_table_recurs(authors_table):
    rows = stored("7.4").rows[::200]
    plan = Plan("7.4", "as-run", 0, "authors")
    assert outcomes(plan.run(*row[:3]) for row in rows) == outcomes(rows)
