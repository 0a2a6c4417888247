"""Writing MyST as the Markdown that JupyterLab, Colab and VS Code all understand."""

import posixpath
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from bdcalib.book import myst
from bdcalib.book.contents import CITATIONS, STATEMENTS, Contents, Work, keys_of, number_of

REFERENCES = "References"
#: The package's files that a page may print, by their paths in a checkout. A wheel has them too.
PRINTED = {"bdcalib/paper/reference.py": Path(__file__).parents[1] / "paper" / "reference.py"}
# What Sphinx generates from the code, for the manual.
_GENERATED = {
    "argparse": "The built book lists the commands here. So does `bdcalib --help`.",
    "eval-rst": "The built book has generated text here. See `help()`, and `bdcalib --help`.",
}
_ADMONITIONS = ("admonition", "note", "tip", "warning")


class Writer:
    """Converts the texts of one page, in their order.

    `links` is the address of any other page, with `{}` for its name.
    """

    def __init__(self, contents: Contents, page: str, links: str) -> None:
        self.contents, self.page, self.links = contents, page, links
        self.count = contents.before[page].copy()
        self.cited: set[Work] = set()

    def markdown(self, text: str) -> str:
        """`text` without MyST. Whatever cannot be converted is a ValueError."""
        return "".join(map(self._piece, myst.pieces(text))).strip("\n")

    def mark(self, label: str) -> str:
        """The target of links to a label, for the programs that do not know `#cell-id=`."""
        return anchor(f"cell-id={self._known(self.contents.places, label).cell}")

    def _piece(self, piece: myst.Piece) -> str:
        if isinstance(piece, str):
            return piece
        if isinstance(piece, myst.Span):
            return self._span(piece)
        margin = "".join(mark if mark == ">" else " " for mark in piece.margin)
        text = self._block(piece).replace("\n", f"\n{margin}")
        gap = f"{margin}\n" if margin == piece.margin else ""  # none before a list's bullet
        return f"{gap}{piece.margin}{text}\n{margin}\n"

    def _block(self, block: myst.Block) -> str:
        label, number = block.options.get("label"), number_of(block, self.count)
        mark = self.mark(label) if label else ""
        if block.name == "math":
            formula = " ".join(block.body.split("\n"))  # or a margin would become part of it
            return f"{mark}\n\n$${formula} \\tag{{{number}}}$$" if label else f"$${formula}$$"
        if block.name in ("target", "index"):
            return mark
        if block.name == "literalinclude":
            return f"```python\n{self._excerpt(block)}\n```"
        if block.name == "bibliography":
            return listed(self.contents.works.values())
        if block.name in _GENERATED and self.page.startswith("reference/"):
            return f"*{_GENERATED[block.name]}*"
        title, body = self._title(block, number), self.markdown(block.body)
        if "dropdown" in block.options.get("class", "").split():
            return mark + folded(title, body)
        return f"<blockquote>\n\n{mark}**{title}**\n\n{body}\n\n</blockquote>"

    def _excerpt(self, block: myst.Block) -> str:
        """The lines of a file that Sphinx prints for a `literalinclude`."""
        if unknown := block.options.keys() - {"class", "start-at", "end-before"}:
            raise ValueError(f"{self.page}: the option {min(unknown)!r} has no form for Jupyter")
        code = self._known(PRINTED, self._page(block.title)).read_text(encoding="utf-8")
        first, last = (block.options.get(key, "").strip('"') for key in ("start-at", "end-before"))
        start = code.index(first)
        return code[start : code.index(last, start) if last else None].strip("\n")

    def _title(self, block: myst.Block, number: int | None) -> str:
        title = self.markdown(block.title)
        if block.name in STATEMENTS:
            name = f"{STATEMENTS[block.name]} {number or ''}".strip()
            return f"{name} ({title})" if title else name
        if block.name == "prf:proof":
            return "Proof"
        if block.name in _ADMONITIONS:
            return title or block.name.title()
        raise ValueError(f"{self.page}: the directive {block.name!r} has no form for Jupyter")

    def _span(self, span: myst.Span) -> str:
        if span.name == "escape":
            # Jupyter looks for formulas after it has undone escapes, but never across elements.
            special = span.text in ("$", "\\")
            return f"<span>&#{ord(span.text)};</span>" if special else span.source
        if span.name == "image":  # whose file does not travel with a notebook
            return f"*{span.text}*"
        if span.name == "download":  # nor does this one
            return f"`{self._page(span.target)}`"
        if span.name == "link":
            return self._link(span)
        if span.name in CITATIONS:
            return self._citation(span)
        if span.name == "doc":
            page = self._page(span.target)
            title = self._known(self.contents.titles, page)
            return f"[{span.text or title}]({self._address(page)})"
        if span.name in ("eq", "ref", "prf:ref"):
            return self._reference(span.target, span.text)
        raise ValueError(f"{self.page}: the role {span.name!r} has no form for Jupyter")

    def _link(self, span: myst.Span) -> str:
        path, _, fragment = span.target.partition("#")
        if not path and fragment in self.contents.places:
            return self._reference(fragment, span.text)
        page = self._page(posixpath.splitext(path)[0])
        if path and page in self.contents.pages:
            return f"[{span.text or self.contents.titles[page]}]({self._address(page)})"
        return span.source

    def _reference(self, label: str, text: str) -> str:
        place = self._known(self.contents.places, label)
        address = "" if place.page == self.page else self._address(place.page)
        fragment = place.anchor if address.endswith(".html") else f"cell-id={place.cell}"
        return f"[{text or self.markdown(place.title)}]({address}#{fragment})"

    def _citation(self, span: myst.Span) -> str:
        works = [self._known(self.contents.works, key) for key in keys_of(span)]
        self.cited.update(works)
        numbers = [f"[{work.number}](#{REFERENCES})" for work in works]
        if span.name == "cite:p":
            return f"&#91;{', '.join(numbers)}&#93;"
        return ", ".join(f"{w.authors} &#91;{n}&#93;" for w, n in zip(works, numbers, strict=True))

    def _page(self, path: str) -> str:
        here = posixpath.join("/chapters", posixpath.dirname(self.page))
        page = posixpath.normpath(posixpath.join(here, path))
        return page.removeprefix("/chapters").lstrip("/")  # a rerun chapter is outside that folder

    def _address(self, page: str) -> str:
        up = "" if "://" in self.links else "../" * self.page.count("/")
        return up + self.links.format(page)

    def _known(self, table: dict[str, Any], key: str) -> Any:
        if key not in table:
            raise ValueError(f"{self.page}: the book has no {key!r} to refer to")
        return table[key]


def anchor(name: str) -> str:
    """A place that links can lead to. With an `id`, JupyterLab would scroll there inexactly."""
    return f'<a name="{name}"></a>'


def folded(title: str, body: str) -> str:
    """Markdown that shows only its title until it is clicked."""
    summary = f"<summary><b>{myst.inline_html(title)}</b></summary>"
    return f'<details style="margin-bottom: 1em">\n{summary}\n\n{body}\n\n</details>'


def listed(works: Iterable[Work]) -> str:
    """A list of references, under the numbers of the book's bibliography."""
    ordered = sorted(works, key=lambda work: work.number)
    return "\n\n".join(f"&#91;{work.number}&#93; {' '.join(work.html.split())}" for work in ordered)
