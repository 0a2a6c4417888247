"""Copies of the chapters that read properly in Jupyter, Colab and VS Code, with no extension."""

from collections.abc import Iterator
from copy import deepcopy
from typing import Any

import nbformat
from IPython.core.getipython import get_ipython
from IPython.display import Markdown

from bdcalib.book.contents import Contents, figures_in, markdown_of
from bdcalib.book.plain import REFERENCES, Writer, anchor, folded, listed
from bdcalib.book.published import BESIDE, install_command

_HIDDEN = {"remove-input", "hide-input", "remove-cell", "hide-cell"}
_EDITED = {"parameters", "injected-parameters"}
_SET_UP_TITLE = "Set-up: needs bdcalib, and makes the links in the results work"
_SET_UP = """\
try:
    from bdcalib.book.jupyter import plain_outputs
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"{{error}}. This notebook needs bdcalib, which is not on PyPI. In a new cell, run\\n"
        {install!r}
        "\\nand then restart the kernel."
    ) from None

plain_outputs({page!r}, links={links!r})"""


def plain_outputs(page: str, links: str) -> None:
    """Convert the Markdown that this kernel shows from now on. Every copy begins by calling it.

    Parameters
    ----------
    page : str
        The name of the chapter, such as ``"eil76"``.
    links : str
        The address of another chapter, with ``{}`` for its name.
    """
    writer = Writer(Contents(), page, links)

    def convert(shown: Markdown) -> str:
        try:
            return writer.markdown(shown.data)
        except ValueError:  # a reader's own Markdown need not be the book's MyST
            return shown.data

    shell: Any = get_ipython()
    if shell:  # which a notebook that was exported as a script lacks
        shell.display_formatter.formatters["text/markdown"].for_type(Markdown, convert)


def copy_of(contents: Contents, page: str, links: str = BESIDE) -> str:
    """The text of a page's notebook. `links` is the address of another, with `{}` for its name."""
    notebook, writer = deepcopy(contents.pages[page]), Writer(contents, page, links)
    cells = [new for cell in notebook.cells for new in _converted(cell, writer)]
    if code := [index for index, cell in enumerate(cells) if cell.cell_type == "code"]:
        source = _SET_UP.format(page=page, links=links, install=f"    {install_command()}")
        cells.insert(code[0], _hidden(nbformat.v4.new_code_cell(source), _SET_UP_TITLE))
    if writer.cited:
        text = f"{anchor(REFERENCES)}\n\n## {REFERENCES}\n\n{listed(writer.cited)}"
        cells.append(nbformat.v4.new_markdown_cell(text))
    own = {cell.id for cell in notebook.cells}
    for index, cell in enumerate(cell for cell in cells if cell.id not in own):
        cell.id = f"added-{index}"  # and not at random, so that equal copies are equal files
    notebook.cells = cells
    return nbformat.writes(notebook) + "\n"


def _converted(cell: Any, writer: Writer) -> Iterator[Any]:
    if cell.cell_type == "markdown":
        cell.source = writer.markdown(cell.source)
    if cell.cell_type != "code":
        yield cell
        return
    figures, shown = figures_in(cell), cell.metadata.pop("mystnb", {})
    tags = set(cell.metadata.get("tags", []))
    if "solution" in tags:  # as text, which every program can fold and Run All does not run
        yield nbformat.v4.new_markdown_cell(folded("Solution", f"```python\n{cell.source}\n```"))
        return
    first = writer.count["figure"] + 1
    numbers = ", ".join(str(first + index) for index in range(figures))
    if tags & _HIDDEN and not tags & _EDITED:
        _hidden(cell, shown.get("code_prompt_show") or _purpose(cell, numbers))
    cell.outputs = [output for output in cell.outputs if not _is_live(output)]
    for output in cell.outputs:
        if "text/markdown" in output.get("data", {}):
            output.data["text/markdown"] = writer.markdown(output.data["text/markdown"])
    yield cell
    if figures:  # in a cell of its own, which outlasts the outputs
        writer.count["figure"] += figures
        yield nbformat.v4.new_markdown_cell(_caption(shown["figure"], numbers, writer))


def _purpose(cell: Any, figure_numbers: str) -> str:
    """What a cell is for, to judge by what it shows."""
    if figure_numbers:
        return f"Draws Fig. {figure_numbers}"
    if any(map(_is_live, cell.outputs)):
        return "Feeds the live figure of the web page, and shows nothing here"
    if any(text.startswith("|") for text in markdown_of(cell)):
        return "Tabulates the results below"
    if cell.outputs:
        return "Writes the text below"
    if cell.source.startswith(("import ", "from ")):
        return "Imports and prepares what the chapter needs"
    return "Computes what later cells show"


def _hidden(cell: Any, title: str) -> Any:
    """Fold a cell's code. Jupyter then shows its first line, and Colab looks for `@title`."""
    cell.source = f"# {title}\n# @title\n{cell.source}"
    cell.metadata.update(jupyter={"source_hidden": True}, cellView="form")
    return cell


def _is_live(output: Any) -> bool:
    """Whether this is the data of a live figure, which only the book's pages can draw."""
    return output.get("data", {}).get("text/html", "").startswith('<div class="live-figure"')


def _caption(figure: dict[str, str], numbers: str, writer: Writer) -> str:
    mark = writer.mark(figure["name"]) if "name" in figure else ""
    return f"{mark}**Fig. {numbers}.** {writer.markdown(figure['caption'])}"
