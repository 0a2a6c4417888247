"""The PDF of the built book: `make test-browser`."""

import json
import re
import shutil
from pathlib import Path

import pytest

pytestmark = pytest.mark.browser

ROOT = Path(__file__).parents[2]


def squeezed(text):
    return re.sub(r"\s", "", text)


@pytest.fixture(scope="module")
def pdf(tmp_path_factory):
    from pypdf import PdfReader
    from support import python

    site = shutil.copytree(ROOT / "_build" / "html", tmp_path_factory.mktemp("pdf") / "site")
    # In a process of its own, as other tests keep Playwright's loop running in this one.
    script = (
        f"from pathlib import Path; from bdcalib.book import pdf; pdf.write_pdf(Path('{site}'))"
    )
    python(script)
    return PdfReader(site / "bdcalib.pdf")


@pytest.fixture(scope="module")
def texts(pdf):
    return [squeezed(page.extract_text()) for page in pdf.pages]


def test_the_contents_give_the_page_of_every_chapter(pdf, texts):
    chapters = [entry for entry in pdf.outline if not isinstance(entry, list)][1:]
    assert len(chapters) == 1 + (ROOT / "_toc.yml").read_text().count("- file:")
    for chapter in chapters:
        index = pdf.get_destination_page_number(chapter)
        # The numbers in the margin of the bibliography come first in its text.
        assert re.sub(r"^(\[\d+\])*", "", texts[index]).startswith(squeezed(chapter.title))
        assert f"{squeezed(chapter.title)}{index + 1}" in texts[1]


def test_solutions_are_open_figures_are_still_and_formulas_are_set(pdf, texts):
    notebooks = [json.loads(path.read_text("utf-8")) for path in ROOT.glob("chapters/*.ipynb")]
    cells = [cell for notebook in notebooks for cell in notebook["cells"]]
    solutions = [cell for cell in cells if "solution" in cell["metadata"].get("tags", [])]
    whole = "".join(texts)
    assert solutions and all(squeezed(cell["source"][-1]) in whole for cell in solutions)
    figures = sum("image/png" in o.get("data", {}) for c in cells for o in c.get("outputs", []))
    assert sum(len(page.images) for page in pdf.pages) >= figures
    assert not re.findall(r"\\(?:frac|sum|begin|\()", whole)


def test_the_parts_of_an_exercise_have_titles(texts):
    titles = "Thecheck.*?Thefunctionforyoutowrite.*?defproject_on_capsule.*?Solution.*?defcapsule_"
    assert re.search(titles, "".join(texts))


def test_no_link_leads_to_a_file_of_the_machine_that_printed_it(pdf):
    links = [link.get_object() for page in pdf.pages for link in page.get("/Annots", [])]
    addresses = [link["/A"]["/URI"] for link in links if "/A" in link]
    assert len(links) > len(addresses) > 0
    assert [address for address in addresses if not address.startswith("http")] == []
