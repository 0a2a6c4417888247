"""A Sphinx extension for what every chapter's page needs, so that no notebook has to repeat it.

It says how to change the parameters and how to run a cell, and prepares formulas and figures for
`book.css`, which fits them to the screen.
"""

import posixpath
import re
from typing import Any

from docutils import nodes
from sphinx import addnodes

from bdcalib.book.runnable import TAGS

_ALIGNED = re.compile(r"\s*\\begin\{aligned\}(.*)\\end\{aligned\}\s*", re.DOTALL)
_ROW = re.compile(r"&\s*(?P<indent>\\q?quad\b)?\s*(?P<rest>.*)", re.DOTALL)
_RELATION = re.compile(r"[=<>]|\\(?:leq?|geq?|approx)\b")
_PANELS = re.compile(r"<Figure size (\d+)x\S+ with (\d+) Axes>")  # a picture's form as text
_NARROW = 600  # pixels of a figure whose panels are stacked, or few enough for a phone


def setup(app: Any) -> dict[str, bool]:
    """What Sphinx calls to load the extension."""
    app.connect("doctree-read", _explain_parameters)
    app.connect("doctree-read", _explain_running)
    app.connect("doctree-read", _add_wide_formulas)
    app.connect("doctree-read", _mark_panels)
    return {"parallel_read_safe": True}


def _explain_parameters(app: Any, doctree: Any) -> None:
    """Above the code of the parameters, give the command that changes them."""
    page = app.env.docname
    for cell in doctree.findall(nodes.container):
        if "tag_parameters" not in cell["classes"]:
            continue
        manual = _link_to_manual(page, "edit it in Jupyter")
        command = nodes.literal("", f"bdcalib rerun {posixpath.basename(page)} -p NAME VALUE")
        hint = nodes.paragraph("", "To change one, run ", classes=["parameters-hint"])
        hint += [command, nodes.Text(" or "), manual, nodes.Text(".")]
        cell[0].insert(0, hint)


def _explain_running(app: Any, doctree: Any) -> None:
    """A line under the cells that can run in the page. Where they do, buttons take its place."""
    for tag in TAGS.values():
        cells = [one for one in doctree.findall(nodes.container) if f"tag_{tag}" in one["classes"]]
        for cell in cells[-1:]:
            hint = nodes.paragraph("", "To run this code, ", classes=["run-hint"])
            hint += _link_to_manual(app.env.docname, "open the chapter in Jupyter")
            hint += [nodes.Text(", or run it in the page after "), nodes.literal("", "make serve")]
            hint += nodes.Text(".")
            cell += hint


def _link_to_manual(page: str, text: str) -> Any:
    link = {"refdomain": "std", "reftype": "doc", "refdoc": page, "refexplicit": True}
    return addnodes.pending_xref(
        "", nodes.inline("", text), reftarget="/chapters/reference/rerun", **link
    )


def _add_wide_formulas(app: Any, doctree: Any) -> None:
    """Follow each formula that is broken for a phone by its form for a wide screen."""
    for formula in list(doctree.findall(nodes.math_block)):
        narrow = formula.astext()
        if formula.get("label") or (wide := joined(narrow)) == narrow:  # a label has one place
            continue
        twin = nodes.math_block(wide, wide, nowrap=False, number=None, classes=["wide-screen"])
        formula["classes"].append("narrow-screen")
        formula.parent.insert(formula.parent.index(formula) + 1, twin)


def joined(formula: str) -> str:
    r"""An `aligned` formula without the breaks that only a phone needs.

    A row goes on from the one before if it begins with `& +` or `& -`, indented or not, or if that
    one ends in `{}`. So does a relation indented by `&\quad`, though a chain of them keeps a row
    for each. Any other row stays.
    """
    whole = _ALIGNED.fullmatch(formula)
    if not whole or re.search(r"\\begin|\\substack|\\\\\[", whole[1]):  # rows of another kind
        return formula
    given = [row.strip() for row in whole[1].split(r"\\")]
    rows = given[:1]
    for row in given[1:]:
        parts, last = _ROW.fullmatch(row), rows[-1]
        if parts and (parts["rest"].startswith(("+", "-")) or last.endswith("{}")):
            rows[-1] = f"{last} {parts['rest']}"
        elif parts and parts["indent"] and _RELATION.match(parts["rest"]):
            if last.startswith("&") and not _RELATION.match(last[1:].lstrip()):  # a left side
                rows[-1] = f"{last[1:]} &{parts['rest']}"
            else:
                rows.append(f"&{parts['rest']}")
        else:
            rows.append(row)
    if len(rows) == len(given):
        return formula
    return r"\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}"


def _mark_panels(app: Any, doctree: Any) -> None:
    """Name the figures with several panels, which a phone cannot shrink and keep legible."""
    for figure in doctree.findall(nodes.figure):
        found = _PANELS.search(figure.astext())
        if found and int(found[1]) > _NARROW and int(found[2]) > 1:
            figure["classes"].append("panels")
