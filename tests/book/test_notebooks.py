import json
import signal
import sys
import threading

import nbformat
import papermill
import pytest
import yaml
from kernel import cells_of
from nbclient.exceptions import CellExecutionError

from bdcalib.book import notebooks, parameters, render
from bdcalib.paper.datasets import ROOT
from bdcalib.solver.kernels.threads import limited

FIGURE = "import matplotlib.pyplot as p; print(); p.plot(); p.show()"
SHOWN = ("display_data", "execute_result", "stdout")


def test_refreshing_twice_changes_nothing(tmp_path):
    first, second = tmp_path / "first.ipynb", tmp_path / "second.ipynb"
    notebooks.execute(small_chapter(tmp_path, FIGURE), first)
    notebooks.execute(first, second)
    assert first.read_bytes() == second.read_bytes()


def test_chapters_run_together_but_timed_ones_alone(tmp_path, monkeypatch, capsys):
    running, company, pair = set(), {}, threading.Barrier(2, timeout=30)

    def execute(source, target, bar):
        running.add(source.stem)
        if source.stem in ("convex", "dca"):
            pair.wait()
        company[source.stem] = running - {source.stem}
        running.remove(source.stem)

    monkeypatch.setattr(notebooks, "execute", execute)
    with limited(2):
        notebooks.execute_all(
            [*map(notebooks.find, ["eil76", "convex", "scaling", "dca"])], tmp_path
        )
    assert list(company.items())[2:] == [("eil76", set()), ("scaling", set())]
    assert capsys.readouterr().err.splitlines()[-1] == "4 of 4 chapters run: scaling"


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
        (["eil76", "-p", "alpha", ".nan"], "alpha must be of type float"),
        (["eil76", "-p", "regions", "{[1]: 2}"], "regions must be of type list"),
        (["eil76", "-p", "rules", "as-written"], "rules must be one of as-run, as-printed"),
    ],
)
def test_bad_reruns(args, message, cli, tmp_path):
    status, _, err = cli("rerun", *args)
    assert (status, message in err, "Traceback" in err) == (2, True, False)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


@pytest.mark.parametrize(
    ("values", "meant"), [({"states": ["Nevda"]}, "Nevada"), ({"existing": "Atlnta"}, "Atlanta")]
)
def test_a_misspelt_name_gets_the_right_one(values, meant, run_cells):
    with pytest.raises(CellExecutionError, match=f"ValueError.*: .*{meant}"):
        run_cells(cells_of(notebooks.find("siting"), **values))


def small_chapter(folder, *cells):
    """A notebook with two parameters, and these cells after them."""
    sources = ["text: str = ''  # any\nitems: list = []  # any", *cells]
    notebook = nbformat.read(notebooks.find("convex"), 4)
    notebook.cells = [nbformat.v4.new_code_cell(source) for source in sources]
    notebook.cells[0].metadata.tags = ["parameters"]
    nbformat.write(notebook, folder / "small.ipynb")
    return folder / "small.ipynb"


def last_output(chapter, **given):
    target = chapter.with_name("out.ipynb")
    notebooks.execute(chapter, target, parameters.checked(chapter, given))
    return nbformat.read(target, 4).cells[-1].outputs[-1]


def test_a_value_stays_text(tmp_path):
    made = tmp_path / "made"
    code = f'"+str(open("""{made.as_posix()}""", chr(119)))+"'
    chapter = small_chapter(tmp_path, "print(text, items[0][0], sep='\\n')")
    shown = last_output(chapter, text=code, items=repr([(code,)]))
    assert (made.exists(), shown.text.splitlines()) == (False, [code, code])
    with pytest.raises(ValueError, match="must be of type list"):
        parameters.checked(chapter, {"items": repr([{code}])})


def test_a_chapter_runs_in_this_python_whatever_the_user_has_set_up(tmp_path, monkeypatch):
    kernel = tmp_path / "kernels" / "python3" / "kernel.json"
    startup = tmp_path / "profile_default" / "startup" / "mine.py"
    other = {"argv": [sys.executable, "-c", "pass"], "display_name": "other", "language": "python"}
    for path, text in ((kernel, json.dumps(other)), (startup, "print = None")):
        path.parent.mkdir(parents=True)
        path.write_text(text)
    for name, value in {"JUPYTER_PATH": tmp_path, "IPYTHONDIR": tmp_path}.items():
        monkeypatch.setenv(name, str(value))
    monkeypatch.setenv("MPLBACKEND", "agg")
    assert "image/png" in last_output(small_chapter(tmp_path, FIGURE)).data


def test_the_kernel_is_never_interrupted(tmp_path, monkeypatch):
    signals = []

    async def record(self, number):
        signals.append(number)
        self.process.send_signal(number)

    monkeypatch.setattr("jupyter_client.provisioning.LocalProvisioner.send_signal", record)
    last_output(small_chapter(tmp_path, "1"))
    assert signal.SIGINT not in signals


def test_a_warning_is_shown_without_the_kernels_paths(tmp_path):
    chapter = small_chapter(tmp_path, "import warnings; warnings.warn('mind the gap')")
    assert last_output(chapter).text == "Warning: mind the gap\n"


def test_a_fault_of_the_chapter_is_not_called_bad_input(tmp_path):
    with pytest.raises(RuntimeError, match="KeyError"):
        last_output(small_chapter(tmp_path, "{}[0]"))


def test_a_file_of_parameters_may_have_exponents(tmp_path):
    (tmp_path / "mine.yml").write_text("start: [1e-3, 2]", encoding="utf-16")
    given = parameters.from_file(tmp_path / "mine.yml")
    assert parameters.checked(notebooks.find("dca"), given) == {"start": [0.001, 2]}


@pytest.mark.parametrize("name", notebooks.chapters())
def test_a_stored_chapter_is_clean(name):
    path = notebooks.find(name)
    assert list(parameters.declared(path)) == list(papermill.inspect_notebook(str(path))) != []
    assert f"chapters/{name}\n" in (ROOT / "_toc.yml").read_text()
    assert "papermill" not in nbformat.read(path, 4).metadata
    for cell in nbformat.read(path, 4).cells:
        if notebooks.TIMED in cell.metadata.get("tags", []):
            assert any(word in cell.source for word in ("seconds", "timed"))
        for output in cell.get("outputs", []):
            assert output.get("name", output.output_type) in SHOWN  # and so no warning
            if "image/png" in output.get("data", {}):
                assert cell.metadata.mystnb.image.alt and cell.metadata.mystnb.figure.caption


def test_the_repository_address_comes_from_the_environment(monkeypatch):
    monkeypatch.delenv("GITHUB_REPOSITORY", raising=False)
    assert "http" not in yaml.safe_dump(render.configuration())
    monkeypatch.setenv("GITHUB_REPOSITORY", "owner/name")
    options = render.configuration()["sphinx"]["config"]["html_theme_options"]
    assert options["repository_url"].endswith("/owner/name")
    assert "binderhub_url" in options["launch_buttons"]
