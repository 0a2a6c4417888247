"""Which cells of a chapter a reader can run in the page, as their tags say."""

import ast
import re
from dataclasses import dataclass, field
from typing import Any

#: The tag of the cells that a reader edits, for each kind of program.
TAGS = {"exercise": "exercise-start", "example": "runnable", "race": "race"}
RACED = "fifty_cities()"  # a problem and a start, from the check in the chapter of the race


@dataclass(frozen=True)
class Program:
    """What one press of Run executes. `in_page.py` does that."""

    kind: str
    tag: str
    #: The code that the reader may edit.
    cells: list[str]
    #: What runs first: those of the chapter's imports that work in the page, and its check.
    imports: list[str] = field(default_factory=list)
    given: str = ""
    #: What runs last: the call of an exercise's check, or the one that gives a race its problem.
    call: str = ""


def programs_of(notebook: Any) -> list[Program]:
    """At most one of each kind."""
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]

    def tagged(tag: str) -> list[str]:
        return [cell.source for cell in code if tag in cell.metadata.get("tags", [])]

    programs = []
    for kind, tag in TAGS.items():
        if not (cells := tagged(tag)):
            continue
        if kind == "example":
            programs.append(Program(kind, tag, cells))
            continue
        call = RACED if kind == "race" else re.findall(r"(?m)^# (check_\w+\(\w+\))", cells[0])[0]
        imports = [statement for cell in code for statement in _imports(cell.source)]
        (check,) = tagged("exercise-check")
        programs.append(Program(kind, tag, cells, [*dict.fromkeys(imports)], check, call))
    return programs


def _imports(source: str) -> list[str]:
    """A statement for each name that a cell imports, so that a missing one spoils no other."""
    statements = []
    for node in ast.parse(re.sub(r"(?m)^%.*", "", source)).body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            origin = f"from {node.module} " if isinstance(node, ast.ImportFrom) else ""
            statements += [f"{origin}import {ast.unparse(name)}" for name in node.names]
    return statements
