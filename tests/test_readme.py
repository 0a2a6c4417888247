import re
import shlex
import shutil

import numpy as np
import pytest

from bdcalib.paper import claims, read_results
from bdcalib.paper.datasets import DATA, ROOT
from bdcalib.paper.display import benchmark
from bdcalib.paper.estimates import geometric_mean
from bdcalib.paper.study_file import ratios_by_data_set, stored

README = (ROOT / "README.md").read_text(encoding="utf-8")


@pytest.fixture
def clone(cli, tmp_path):
    shutil.copytree(DATA, tmp_path / "data")


def test_the_command_runs(cli, clone, tmp_path):
    (command,) = re.findall(r"^bdcalib (solve .*)", README.replace("\\\n", ""), re.MULTILINE)
    status, out, err = cli(*shlex.split(command))
    assert "warning" not in err
    assert (status, "Michigan" in out, (tmp_path / "depots.png").exists()) == (0, True, True)


def test_the_python_runs(clone):
    names = {}
    for snippet in re.findall(r"```python\n(.*?)```", README, re.DOTALL):
        exec(snippet, names)
    assert len(names["result"].centers) == 5
    assert names["region"].contains(names["model"].cluster_centers_).all()


def test_the_links_and_make_targets_exist():
    for link in re.findall(r"\]\(([^)#]+)", README):
        assert (ROOT / link).exists(), link
    targets = re.findall(r"^make (\S+)", README, re.MULTILINE)
    assert targets == ["book", "serve", "lab", "test"]
    assert all(f"\n{target}:" in (ROOT / "Makefile").read_text() for target in targets)


def assert_said(*phrases):
    text = " ".join(README.split())
    assert [phrase for phrase in phrases if phrase not in text] == []


def span(values):
    return f"{values.min():.1f} to {values.max():.1f} times"


def slower(ratios):
    return f"the slower in {(ratios > 1).sum()} of {len(ratios)} cases"


def test_the_count_of_claims_is_that_of_their_file():
    own = [claim for claim in claims.load() if claim.kind == claims.OWN]
    same = [claim for claim in own if claim.expected == claims.REPRODUCED]
    differ = [claim for claim in own if claim.expected == claims.DIFFERS]
    centers = [np.subtract(c.ours, c.value) for c in differ if c.label.startswith("centres/")]
    (ratio,) = (claim for claim in differ if claim.label.startswith("iteration-ratio"))
    assert (len(centers), len(differ)) == (5, 8)  # the README lists them
    assert_said(
        f"paper's {len(same) + len(differ)} claims",
        f"{len(same)} recur and {len(differ)} differ",
        f"off by at most {max(np.abs(apart).max() for apart in centers):.4f};",
        f"({ratio.ours:.1f}, not {ratio.value})",
    )


def test_the_boosts_savings_are_those_of_the_report_at_equal_tolerance():
    rows = read_results("replication")["gains"].xs("equal tolerance", level="stopping")
    plain, adaptive = (rows.loc[[1, 3, 4], f"{name}, passes"] for name in ("BDCA", "adaptive BDCA"))
    assert_said(f"{span(plain)} BDCA's passes", f"{span(adaptive)} adaptive BDCA's")


def test_the_savings_over_data_sets_are_those_of_the_stored_study():
    study = stored(2, "data-sets")
    plain, adaptive = (
        geometric_mean(ratios_by_data_set(study, "passes", name))
        for name in ("bdca", "adaptive-bdca")
    )
    margin = max(mean.high / mean.value - 1 for mean in (plain, adaptive))
    assert_said(
        f"{plain.value:.2f} and {adaptive.value:.2f} times (geometric means, ±{margin:.0%}) "
        f"on {len(study.rows)} data sets"
    )


def test_the_times_are_the_stored_ones_with_the_losses():
    default = benchmark("times")[0]["default / BDCA"]
    classic = benchmark("tsplib")[0].eval("`bdcalib ms` / `KMeans ms`")
    ten_starts = np.append(benchmark("real_tables")[0]["times as long"], classic)
    assert_said(
        f"{span(default)} as long as one run of adaptive BDCA, and is {slower(default)}",
        f"{span(benchmark('default_fit')[0]['times as long'])} as long as scikit-learn's",
        f"{span(ten_starts)} as long as `KMeans(n_init=10)`, and is {slower(ten_starts)}",
    )


def test_the_costs_against_kmeans_are_the_stored_ones():
    seeds = benchmark("default_fit_seeds")[0]
    assert_said(
        f"In {seeds['seeds'].sum()} fits",
        f"lower in {seeds['lower'].sum()} and higher in {seeds['higher'].sum()}, "
        f"by up to {seeds['worst excess'].max():.1%}",
    )
