"""Every chapter, rerun by the command with other parameters and opened in Chromium."""

import re

import nbformat
import pandas as pd
import pytest
import yaml
from kernel import cells_of, text_of
from pages import faults

from bdcalib.book import notebooks
from bdcalib.paper import live

pytestmark = pytest.mark.browser

SMALL_GRID = {"runs": 1, "seed": 3, "sizes": [60], "dims": [3], "pictured": 77}
BOX = {"type": "box", "lower": [0, 0], "upper": [2, 3]}
OWN_REGIONS = [[{"type": "ball", "center": [-90, 35], "radius": 2}], []]
# For each chapter: new parameters, what its page must then say, and what it must no longer say.
RERUNS = {
    "intro": ({"seed": 5}, "The cost is", None),
    "convex": ({"slope": 15, "radius": 9}, "least at $x = 6.500$", None),
    "dca": ({"start": [-2, -3], "alpha": 0.1}, "at the same height", "steps over it"),
    "penalty": ({"target": [0.5, 0.5], "sigma": 4}, "lies in the lens", "levels off"),
    "clustering": ({"m": 9, "tau": 3, "seed": 2}, "The runs end at", None),
    "set_clustering": ({"m": 5, "size": 2}, "That moves a centre", None),
    "eil76": (
        {"runs": 1, "trial_step": 3, "tol": 1e-4, "rules": "as-printed"},
        "set `trial_step` to 3, `tol` to 0.0001",
        "printed solutions",
    ),
    "cities50": ({"runs": 2, "regions": OWN_REGIONS}, "iterations", "The paper's iteration ratios"),
    "cities1500": ({"runs": 2, "rules": "as-printed"}, "true π", "The paper's iteration ratios"),
    "scaling": (
        SMALL_GRID | {"regions": [[BOX], []]},
        "box from (0, 0, 0) to (2, 3, 2)",
        "ball of",
    ),
    "set_scaling": (SMALL_GRID | {"tol": 1e-4}, "60", None),
    "replication": ({"runs": 2, "shift": 1}, "too small to end the stages", "stop early"),
    "faster": ({"runs": 3, "seed": 1, "n": 10, "dim": 10}, "On 12 such", "of 4 starts"),
    "open_questions": (
        {"runs": 2, "tuned_on": "7.1", "dims": [3], "set_counts": [1, 3]},
        "most sensitive",
        None,
    ),
    "projected": ({"name": "1", "m": 500, "k": 4}, "33576.26619", None),
    "siting": ({"states": ["Ohio"], "existing": "Denver"}, "Denver", "Nevada"),
    "network": (
        {"k": 3, "capacity": 0.3334, "most": 3, "reach": 50},
        "of 830.3 would do",
        "The least number",
    ),
    "certify": ({"gap": 0.5, "half_width": 1}, "too wide", "are global optima"),
    "cluster": ({"machines": 7}, "a cluster of 7", None),
    "measurements": ({"tie": 0.5}, "a share of more than 0.5", "a share of more than 1e-06"),
}
# The same, as patterns, for a file of the reader's with no weights.
ON_OWN_FILE = {
    "network": (
        r"drawn at random.*every load within 18\.7% of the items is 6.*on loads, 1 would do",
        r"heaviest|where 6 will do|cities\.csv",
    ),
    "siting": (r"_towns_\.csv' -k 5", r"real outlines|have weights|zones\.geojson"),
}
STRAY = re.compile(r"warning|error\b|traceback|\bnan\b|\binf\b|unknown parameter", re.IGNORECASE)


def shown(notebook):
    """The text of a notebook's outputs."""
    cells = nbformat.read(notebook, 4).cells
    return text_of(output for cell in cells for output in cell.get("outputs", []))


def test_no_chapter_is_left_out():
    assert set(RERUNS) == set(notebooks.chapters())


@pytest.fixture
def rerun_text(rerun, browser, tmp_path):
    def rerun_text(name, values):
        """The text of the outputs, once the command, the page and that text are found clean."""
        (tmp_path / "mine.yml").write_text(yaml.safe_dump(values))
        page = rerun(name, "-f", tmp_path / "mine.yml")
        assert faults(browser, page) == []
        text = shown(page.with_suffix(".ipynb"))
        assert STRAY.findall(text) == []
        return text

    return rerun_text


@pytest.mark.parametrize(
    "name", ["eil76", "cities50", "cities1500", "siting", "network", "certify"]
)
def test_a_chapter_reruns_on_a_file_from_another_continent(name, rerun, rerun_text, rng):
    towns = pd.DataFrame(rng.uniform([145, -37], [151, -31], (123, 2)), columns=["Lng", "Lat"])
    towns.to_csv(rerun.folder / "<b>_towns_.csv", sep=";", decimal=",", index=False)
    starts = {"runs": 2} if name in live.CHAPTERS.values() else {}
    text = rerun_text(name, {"data": "<b>_towns_.csv"} | starts)
    assert re.search("123 (points|items)", text)
    assert not re.search("printed solutions|Nevada|<b>", re.sub("(?s)```.*?```", "", text))
    said, unsaid = ON_OWN_FILE.get(name, ("iterations|optimal", "The paper's iteration ratios"))
    assert re.search(said, text, re.DOTALL) and not re.search(unsaid, text)


@pytest.mark.parametrize(
    ("name", "weight", "said"),
    [
        ("network", "orders", r"weighted by orders\. Its other column \(name\).*\| Town [a-j]+ "),
        ("siting", "", r"each counted once\. Its other columns \(name, orders\).*`weight`"),
        ("certify", "", r"each counted once\. Its other columns \(name, orders\).*`weight`"),
        ("certify", "orders", r"weighted by orders\..*optimal"),
    ],
)
def test_no_column_of_a_file_is_ignored_without_a_word(
    name, weight, said, run_cells, tmp_path, rng
):
    towns = pd.DataFrame(rng.uniform([4e5, 5e6], [5e5, 5.1e6], (60, 2)), columns=["x", "y"])
    towns["name"] = [f"Town {'abcdefghij'[row % 10] * (row // 20 + 1)}" for row in range(60)]
    towns["orders"] = rng.integers(1, 9, 60)
    towns.to_csv(tmp_path / "towns.csv", index=False)
    values = {"data": str(tmp_path / "towns.csv"), "weight": weight}
    text = text_of(run_cells(cells_of(notebooks.find(name), **values)))
    assert STRAY.findall(text) == []
    assert re.search(said, text, re.DOTALL)
    assert not re.search(r"\brow \d", text)


@pytest.mark.parametrize("name", RERUNS)
def test_a_chapter_reruns(name, rerun_text):
    values, said, unsaid = RERUNS[name]
    text, stored = rerun_text(name, values), shown(notebooks.find(name))
    assert said in text
    assert unsaid is None or (unsaid in stored and unsaid not in text)
