"""The copies of the chapters for Jupyter, as text."""

import json
import re
import sys
from hashlib import sha256

import nbformat
import pytest
from markdown_it import MarkdownIt

from bdcalib.book import jupyter, lab, notebooks, published, render
from bdcalib.book.contents import Contents, markdown_of
from bdcalib.book.plain import Writer
from bdcalib.paper.display import literal

# Independent of the converter's parser.
RAW = re.compile(r"(```|:::)\{.*|\{[a-z:]+\}`.*|^:(?:label|class):.*|^\(.*\)=$|^: .*|\$\$ \(", re.M)


@pytest.fixture(scope="module")
def book():
    return Contents()


def copy(book, name):
    return nbformat.reads(jupyter.copy_of(book, name), 4)


def prose(notebook):
    return "\n\n".join(text for cell in notebook.cells for text in markdown_of(cell))


def plain(book, text):
    return Writer(book, "convex", published.BESIDE).markdown(text)


@pytest.mark.parametrize("name", notebooks.chapters())
def test_a_copy_has_no_myst_and_loses_nothing(book, name):
    stored, notebook = book.pages[name], copy(book, name)
    nbformat.validate(notebook)
    text = prose(notebook)
    assert RAW.findall(text) == []
    assert "live-figure" not in nbformat.writes(notebook)
    for formula in re.findall(r"\$\$(.*?)\$\$", prose(stored), re.S):
        assert "".join(formula.split()) in "".join(text.split())
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    for cell in [cell for cell in stored.cells if cell.cell_type == "code"]:
        if "solution" in cell.metadata.get("tags", []):
            assert f"</summary>\n\n```python\n{cell.source}\n```\n\n</details>" in text
        assert (cell.source in code) != ("solution" in cell.metadata.get("tags", []))
    assert text.count("**Fig. ") == nbformat.writes(stored).count('"image/png": "')


def test_a_folded_cell_shows_what_it_is_for(book):
    cells = [c for c in copy(book, "dca").cells if c.metadata.get("jupyter") or "**Fig" in c.source]
    lines = [cell.source.partition("\n")[0] for cell in cells]
    assert not [line for line in lines if "@title" in line]
    assert {"# The check", "# Tabulates the results below", "# Writes the text below"} < set(lines)
    drawn = re.findall(r"# Draws (Fig\. \d+)\n(?:<a .*?</a>)?\*\*\1\.", "\n".join(lines))
    assert len(drawn) == prose(copy(book, "dca")).count("**Fig. ")


def test_the_papers_statements_keep_their_numbers(book):
    papers = {
        "Algorithm": ["alg-dca", "alg-dca2", "alg-bdca", "alg-clustering", "alg-sets"],
        "Theorem": ["thm-dca", "thm-first-order", "thm-bdca", "thm-penalty"],
        "Proposition": ["prop-conjugate", "prop-descent", "prop-distance", "prop-critical"],
        "Corollary": ["cor-penalty"],
    }
    for kind, labels in papers.items():
        for number, label in enumerate(labels, 1):
            assert book.places[label].title == f"{kind} {number}"


def test_the_stored_chapters_do_have_myst(book):
    assert len(RAW.findall(prose(book.pages["dca"]))) > 10


def test_every_link_within_the_book_leads_somewhere(book):
    texts = {name: prose(copy(book, name)) for name in book.pages}
    checked = 0
    for name in notebooks.chapters():
        for file, fragment in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", texts[name]):
            target = texts[file.removesuffix(".ipynb") or name]
            assert not fragment or f'<a name="{fragment}"' in target
            if fragment.startswith("cell-id="):
                cells = book.pages[file.removesuffix(".ipynb") or name].cells
                assert fragment.removeprefix("cell-id=") in [cell.id for cell in cells]
            checked += 1
    assert checked > 50


@pytest.mark.parametrize(
    "text", ["{kbd}`x`", "```{sidebar} A\nb\n```", "{doc}`nowhere`", "{cite:p}`nobody`", "{eq}`no`"]
)
def test_what_cannot_be_converted_is_an_error(book, text):
    with pytest.raises(ValueError, match="convex: the"):
        plain(book, text)


@pytest.mark.parametrize("text", ["``{doc}`dca` ``", "````\n```{note}\n```\n````", "$a_{b}`c`$"])
def test_code_and_formulas_are_left_alone(book, text):
    assert plain(book, text) == text


def test_a_users_text_stays_text(book):
    text = r"{doc}`dca` <b>[a](dca.ipynb)</b> $1 or $2 \(x\) ```{note}"
    shown = plain(book, literal(text))
    html = MarkdownIt().renderInline(shown).replace("<span>", "").replace("</span>", "")
    assert html == text.replace("<", "&lt;").replace(">", "&gt;")
    assert "$" not in shown


def test_folds_nest_and_stay_within_their_list(book):
    text = "1. A\n\n   ````{admonition} Why $a_1 * b_1$?\n   :class: dropdown\n   ```{prf:proof}\n"
    html = MarkdownIt().render(plain(book, text + "   B\n   ```\n   ````\n2. C"))
    tags = re.findall("</?(?:li|details|blockquote)>", re.sub(' style=".*?"', "", html))
    assert "".join(tags) == "<li><details><blockquote></blockquote></details></li><li></li>"
    assert "Why $a_1 * b_1$?" in html


def test_outputs_are_plain_when_a_reader_runs_a_copy(book, tmp_path):
    notebook = copy(book, "convex")
    said = "from bdcalib.paper.display import say; say('{doc}`It <dca>`'); say('{mine}`x`')"
    set_up = next(cell for cell in notebook.cells if cell.cell_type == "code")
    notebook.cells = [set_up, nbformat.v4.new_code_cell(said)]
    nbformat.write(notebook, path := tmp_path / "copy.ipynb")
    notebooks.execute(path, path)
    assert prose(nbformat.read(path, 4)) == "[It](dca.ipynb)\n\n{mine}`x`"


@pytest.mark.parametrize(
    ("repository", "advice"),
    [
        ("owner/name", r"%pip install git\+https://github.com/owner/name\n"),
        ("", "%pip install PATH"),
    ],
)
def test_a_copy_says_how_to_install_the_package(book, repository, advice, monkeypatch):
    monkeypatch.delenv("GITHUB_SERVER_URL", raising=False)
    monkeypatch.setenv("GITHUB_REPOSITORY", repository)
    set_up = next(cell for cell in copy(book, "convex").cells if cell.cell_type == "code")
    monkeypatch.setitem(sys.modules, "bdcalib.book.jupyter", None)
    with pytest.raises(ModuleNotFoundError, match=advice):
        exec(set_up.source, {})


def test_a_download_links_to_the_published_pages(book, tmp_path, monkeypatch):
    monkeypatch.delenv("GITHUB_SERVER_URL", raising=False)
    monkeypatch.setenv("GITHUB_REPOSITORY", "Owner/name")
    render.write_downloads(book, tmp_path, published.download_links())
    text = prose(nbformat.read(tmp_path / "intro.ipynb", 4))
    assert "(https://owner.github.io/name/chapters/convex.html)" in text
    options = render.configuration()["sphinx"]["config"]["html_theme_options"]
    assert options["path_to_docs"] == lab.FOLDER


def test_lab_renews_its_copies_but_never_a_readers(book, tmp_path, monkeypatch):
    monkeypatch.setattr(lab, "Contents", lambda: book)
    monkeypatch.setattr(lab, "copy_of", lambda *_: "first")
    edited, deleted, other = (tmp_path / f"chapters/{n}.ipynb" for n in ("dca", "convex", "intro"))
    assert lab.write_copies(tmp_path) == []
    edited.write_text("mine")
    deleted.unlink()
    monkeypatch.setattr(lab, "copy_of", lambda *_: "second")
    for record in (None, None, "damaged", "[]", json.dumps({})):
        if record:
            (tmp_path / ".written.json").write_text(record)
        assert lab.write_copies(tmp_path) == [edited]
        assert [p.read_text() for p in (edited, deleted, other)] == ["mine", "second", "second"]


def test_lab_reads_the_record_of_release_1_1(book, tmp_path, monkeypatch):
    monkeypatch.setattr(lab, "Contents", lambda: book)
    monkeypatch.setattr(lab, "copy_of", lambda *_: "new")
    (tmp_path / "chapters").mkdir()
    (tmp_path / "chapters/dca.ipynb").write_text("old")
    (tmp_path / ".written.json").write_text(json.dumps({"dca": sha256(b"old").hexdigest()}))
    assert lab.write_copies(tmp_path) == []
    assert (tmp_path / "chapters/dca.ipynb").read_text() == "new"
