import nbformat
import pytest
import yaml

from bdcalib.paper import book, notebooks, parameters
from bdcalib.paper.datasets import ROOT

TIMING = "nbval-ignore-output"
OWN_REGIONS = "[[{type: ball, center: [-90, 35], radius: 2}], []]"
CHANGES = {
    "eil76": {"runs": 2, "trial_step": 3},
    "cities50": {"runs": 2, "regions": OWN_REGIONS},
    "cities1500": {"runs": 2, "rules": "as-printed", "tol": "1e-4"},
    "scaling": {"runs": 1, "seed": 3, "sizes": [60], "dims": [3], "pictured": 77},
    "set_scaling": {"runs": 1, "seed": 3, "sizes": [60], "dims": [3], "pictured": 77},
}
EXPECTED = {
    "eil76": ("33576.253", "printed solutions"),
    "cities50": ("(-88.", "The paper's iteration ratios"),
    "cities1500": ("GeoNames", "The paper's iteration ratios"),
    "scaling": ("| 60 ", None),
    "set_scaling": ("| 60 ", None),
}


def results(path):
    """The text that a notebook shows, timings aside."""
    cells = [c for c in nbformat.read(path, 4).cells if TIMING not in c.metadata.get("tags", [])]
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    return "\n".join(output.get("data", {}).get("text/markdown", "") for output in outputs)


@pytest.mark.parametrize("name", CHANGES)
def test_new_parameters_change_an_example(name, tmp_path):
    chapter, rerun = notebooks.find(name), tmp_path / "rerun.ipynb"
    notebooks.execute(chapter, rerun, parameters.checked(chapter, CHANGES[name]))
    shown, comparison = EXPECTED[name]
    assert results(rerun) != results(chapter)
    assert shown in results(rerun)
    if comparison:
        assert (comparison in results(chapter), comparison in results(rerun)) == (True, False)


def test_rerun_writes_a_notebook_and_a_page(cli, tmp_path):
    stored = notebooks.find("eil76").read_bytes()
    (tmp_path / "mine.yml").write_text("runs: 50\ntol: 1e-4\n", encoding="utf-16")
    status, out, _ = cli("rerun", "eil76", "-f", "mine.yml", "-p", "runs", 3, "--output", "out")
    assert (status, out.split()) == (0, ["out/eil76.ipynb", "out/eil76.html"])
    cells = nbformat.read(tmp_path / "out/eil76.ipynb", 4).cells
    injected = next(c.source for c in cells if "injected-parameters" in c.metadata.get("tags", []))
    assert ("runs = 3" in injected, "tol = 0.0001" in injected) == (True, True)
    assert "two centres for 76 points" in (tmp_path / "out/eil76.html").read_text(encoding="utf-8")
    assert notebooks.find("eil76").read_bytes() == stored


def test_refreshing_twice_changes_nothing(tmp_path):
    first, second = tmp_path / "first.ipynb", tmp_path / "second.ipynb"
    notebooks.execute(notebooks.find("convex"), first)
    notebooks.execute(first, second)
    assert first.read_bytes() == second.read_bytes()


def test_list_shows_the_parameters(cli):
    status, out, _ = cli("rerun", "cities50", "--list")
    assert (status, "runs: int = 100\n    random starts" in out) == (0, True)


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["nowhere"], "cities50"),
        (["eil76", "-p", "rnus", 3], "no parameter 'rnus'. eil76 takes runs (int), seed (int)"),
        (["eil76", "-p", "runs", 2.5], "runs must be of type int"),
        (["eil76", "-p", "runs", "true"], "runs must be of type int"),
        (["scaling", "-p", "sizes", "[a]"], "list[int]"),
        (["eil76", "-f", "missing.yml"], "missing.yml"),
        (["eil76", "--output", notebooks.CHAPTERS], "stored chapter"),
        (["eil76", "-p", "rules", '"; open("made", "w") #'], "rules must be one of"),
    ],
)
def test_bad_reruns(args, message, cli, tmp_path):
    status, _, err = cli("rerun", *args)
    assert (status, message in err, "Traceback" in err) == (2, True, False)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


@pytest.mark.parametrize("name", notebooks.chapters())
def test_a_stored_chapter_is_clean(name):
    path = notebooks.find(name)
    assert parameters.declared(path)
    assert f"chapters/{name}\n" in (ROOT / "_toc.yml").read_text()
    assert "papermill" not in nbformat.read(path, 4).metadata
    for cell in nbformat.read(path, 4).cells:
        if TIMING in cell.metadata.get("tags", []):
            assert any(word in cell.source for word in ("seconds", "timed"))
        for output in cell.get("outputs", []):
            assert output.output_type in ("display_data", "execute_result")
            if "image/png" in output.data:
                assert cell.metadata.mystnb.image.alt and cell.metadata.mystnb.figure.caption


def test_the_repository_address_comes_from_the_environment(monkeypatch):
    monkeypatch.delenv("GITHUB_REPOSITORY", raising=False)
    assert "http" not in yaml.safe_dump(book.configuration())
    monkeypatch.setenv("GITHUB_REPOSITORY", "owner/name")
    options = book.configuration()["sphinx"]["config"]["html_theme_options"]
    assert options["repository_url"].endswith("/owner/name")
    assert "binderhub_url" in options["launch_buttons"]
