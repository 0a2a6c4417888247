"""The built book as one PDF: `make pdf`.

The pages' articles are joined into one document without their scripts. So figures stay still and
folds stay open. Chromium prints that.
"""

import io
import os
import shutil
import sys
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import urljoin, urlsplit

import yaml
from bs4 import BeautifulSoup
from playwright.sync_api import Error, sync_playwright
from pypdf import PdfReader, PdfWriter

from bdcalib import __version__
from bdcalib.book.render import link_pdf
from bdcalib.disk.atomic import replacing
from bdcalib.disk.scratch import scratch_folder
from bdcalib.paper.datasets import ROOT

NAME = "bdcalib.pdf"
LEFT_OUT = "script, .headerlink, .toctree-wrapper, .viewcode-link, .cell:has(.live-figure)"
FOOTER = '<p style="font-size: 8pt; width: 100%; text-align: center" class="pageNumber"></p>'
TYPESET = "async () => { await window.MathJax.startup.promise; await document.fonts.ready }"


def write_pdf(site: Path) -> Path:
    """Print the book that was built into `site`, and put the PDF beside its pages."""
    book = _Book(site.resolve())
    with scratch_folder() as folder, sync_playwright() as playwright:
        document = folder / "book.html"
        try:
            path = os.environ.get("CHROMIUM") or shutil.which("chromium")
            tab = playwright.chromium.launch(executable_path=path).new_page()
        except Error:
            raise RuntimeError(
                "the PDF needs Chromium: put it on the PATH, name it in CHROMIUM, "
                "or run `playwright install chromium`"
            ) from None
        document.write_text(book.joined(), encoding="utf-8")
        tab.goto(document.as_uri(), timeout=0)
        tab.evaluate(TYPESET)
        draft = PdfReader(io.BytesIO(_printed(tab)))  # which tells where each chapter begins
        numbers = {
            name.lstrip("/"): (draft.get_destination_page_number(place) or 0) + 1
            for name, place in draft.named_destinations.items()
        }
        tab.eval_on_selector_all(
            "#contents a",
            "(links, numbers) => links.forEach(a => a.dataset.page = numbers[a.hash.slice(1)])",
            numbers,
        )
        final = PdfWriter(clone_from=io.BytesIO(_printed(tab)))
    # Chromium's own outline repeats the first line of a heading that begins a page.
    final.add_outline_item(title="Contents", page_number=1)
    for name in book.pages:
        final.add_outline_item(title=book.titles[name], page_number=numbers[_anchor(name)] - 1)
    with replacing(site / NAME) as scratch:
        final.write(scratch)
    link_pdf(site)
    return site / NAME


def _printed(tab: Any) -> bytes:
    margins = {"top": "18mm", "bottom": "20mm", "left": "20mm", "right": "20mm"}
    footer = {"display_header_footer": True, "header_template": "<p>", "footer_template": FOOTER}
    return tab.pdf(format="A4", margin=margins, print_background=True, tagged=True, **footer)


class _Book:
    """The pages of a site, in the order of `_toc.yml`."""

    def __init__(self, site: Path) -> None:
        toc = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
        self.parts = {"": [toc["root"]]} | {
            part["caption"]: [entry["file"] for entry in part["chapters"]] for part in toc["parts"]
        }
        files = {name: site / f"{name}.html" for own in self.parts.values() for name in own}
        if not all(file.exists() for file in files.values()):
            raise ValueError(f"{site} does not hold the whole book: run `make book` first")
        self.addresses = {name: file.as_uri() for name, file in files.items()}
        self.pages: dict[str, Any] = {
            name: BeautifulSoup(file.read_text(encoding="utf-8"), "html.parser")
            for name, file in files.items()
        }
        self.titles = {
            name: page.article.h1.get_text().removesuffix("#") for name, page in self.pages.items()
        }
        self.styles = (site / "_static" / "print.css").as_uri()

    def joined(self) -> str:
        """The HTML of the whole."""
        config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
        title, articles = escape(config["title"]), [self._article(name) for name in self.pages]
        return f"""<!doctype html><html lang="en" data-theme="light"><head><meta charset="utf-8">
            <title>{title}</title>{"".join(dict.fromkeys(self._assets()))}
            <link rel="stylesheet" href="{self.styles}"></head><body>
            <div id="cover"><p>{title}</p><p>{escape(config["author"])}<br>bdcalib {__version__}</p>
            </div><div id="contents"><h1>Contents</h1>{"".join(self._contents())}</div>
            {"".join(articles)}</body></html>"""

    def _assets(self) -> Iterator[str]:
        """The pages' style sheets and, of their scripts, only MathJax."""
        for name, page in self.pages.items():
            for tag in page.head.select("link[rel=stylesheet], script"):
                key = "href" if tag.name == "link" else "src"
                if tag.name == "link" or "mathjax" in str(tag).lower():
                    if tag.get(key):
                        tag[key] = urljoin(self.addresses[name], tag[key])
                    yield str(tag)

    def _contents(self) -> Iterator[str]:
        for caption, names in self.parts.items():
            yield f"<p>{escape(caption)}</p>"
            for name in names:
                yield f'<a href="#{_anchor(name)}">{escape(self.titles[name])}</a>'

    def _article(self, name: str) -> str:
        """A page's text, with ids that no other page has and links that stay in the document."""
        article, address = self.pages[name].article, self.addresses[name]
        for tag in article.select(LEFT_OUT):
            tag.extract()
        for fold in article.select("details"):
            fold["open"] = ""
        self._title_cells(name)
        for tag in article.select("[id]"):
            tag["id"] = _anchor(name, tag["id"])
        for image in article.select("img"):
            image["src"] = urljoin(address, image["src"])
        for link in article.select("a[href]"):
            self._redirect(link, urljoin(address, link["href"]))
        article["id"] = _anchor(name)
        return f'<div class="bd-content">{article}</div>'

    def _title_cells(self, name: str) -> None:
        """Head a folded cell with the words that open it, and an exercise's stub with its own."""
        page = self.pages[name]

        def title(text: str) -> Any:
            return page.new_tag("p", attrs={"class": "cell-title"}, string=text)

        for prompt in page.article.select("details.hide > summary"):
            fold = prompt.parent
            prompt.replace_with(title(prompt.select_one(".collapsed").get_text()))
            fold.unwrap()
        for stub in page.article.select(".tag_exercise-start"):
            stub.insert(0, title("The function for you to write"))

    def _redirect(self, link: Any, target: str) -> None:
        address, _, fragment = target.partition("#")
        names = [name for name, own in self.addresses.items() if own == address]
        if names:
            link["href"] = f"#{_anchor(names[0], fragment)}"
        elif urlsplit(target).scheme == "file":  # which a reader of the PDF does not have
            del link["href"]


def _anchor(page: str, fragment: str = "") -> str:
    return f"{Path(page).name}--{fragment}".removesuffix("--")


if __name__ == "__main__":
    try:
        print(write_pdf(Path(sys.argv[1] if sys.argv[1:] else "_build/html")))
    except (ValueError, RuntimeError) as error:
        sys.exit(f"bdcalib: error: {error}")
