"""The page that prints the reference, and the front page's link to the PDF."""

import inspect
import re

import nbformat
import pytest

from bdcalib.book import jupyter, published, render
from bdcalib.book.contents import Contents
from bdcalib.book.plain import Writer
from bdcalib.paper import reference

SOURCE = inspect.getsource(reference)


@pytest.fixture(scope="module")
def book():
    return Contents()


@pytest.fixture(scope="module")
def listings(book):
    cells = nbformat.reads(jupyter.copy_of(book, "one_file"), 4).cells
    return re.findall(r"```python\n(.*?)\n```", "\n".join(cell.source for cell in cells), re.S)


def test_the_page_prints_the_whole_file_once(listings):
    assert "\n\n\n".join(listings[1:]) + "\n" == SOURCE


def test_the_first_example_runs_with_either_as_bd(listings):
    own, full = {}, {}
    exec(listings[0], own)
    exec(listings[0].replace("bdcalib.paper.reference", "bdcalib"), full)
    assert own["bd"] is not full["bd"]
    assert own["solution"].cost == pytest.approx(full["solution"].cost, rel=1e-9)


def test_sphinx_finds_the_file_in_a_copy_of_the_book(tmp_path):
    copy = render.copy_book(tmp_path, {}) / "chapters" / "../bdcalib/paper/reference.py"
    assert copy.read_text(encoding="utf-8") == SOURCE


@pytest.mark.parametrize(
    ("rest", "message"),
    [("../README.md", "has no 'README.md'"), ("../bdcalib/paper/reference.py\n:lines: 1", "lines")],
)
def test_no_other_file_or_option_is_converted(book, rest, message):
    with pytest.raises(ValueError, match=message):
        Writer(book, "one_file", published.BESIDE).markdown(f"```{{literalinclude}} {rest}\n```")


def test_the_front_page_links_to_the_pdf_only_if_there_is_one(book, tmp_path):
    assert any("`bdcalib.pdf`" in cell.source for cell in book.pages["intro"].cells)
    name = '<code class="docutils literal notranslate"><span class="pre">bdcalib.pdf</span></code>'
    front = tmp_path / "chapters" / "intro.html"
    front.parent.mkdir()
    front.write_text(name)
    render.link_pdf(tmp_path)
    assert front.read_text() == name
    (tmp_path / "bdcalib.pdf").touch()
    for _ in range(2):
        render.link_pdf(tmp_path)
        assert front.read_text() == f'<a class="reference" href="../bdcalib.pdf">{name}</a>'
