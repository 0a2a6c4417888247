"""Delimited text and workbooks, as tables of text indexed by the row that a spreadsheet shows."""

import warnings
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import pandas as pd

from bdcalib.io import delimited
from bdcalib.io.cells import is_position
from bdcalib.io.columns import check_count
from bdcalib.io.layout import Rows, layout
from bdcalib.io.numbers import unambiguous
from bdcalib.io.text import check_size, read_text

_HEAD = 200  # rows that decide the delimiter and the header


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table, and what its layout says about how to read it."""

    table: pd.DataFrame
    has_header: bool = True
    delimiter: str = ""
    #: The decimal mark, if the user has named it.
    decimal: str | None = None


def read_delimited(path: Path, encoding: str | None, expected: Sequence[str]) -> Sheet:
    """A CSV file, or any of its relatives. `expected` names help to find the header."""
    text = read_text(path, encoding)
    delimiter, head = delimited.first_rows(text, _HEAD)
    delimited.check_quotes(head, delimiter)
    header, first = layout(head, expected)
    body = delimited.regular_body(text, delimiter, head[: first + 1])
    if body is None:
        rows = delimited.split(text, delimiter)
        delimited.check_quotes(rows, delimiter)
        body = _frame(rows, first)
    return _sheet(head, header, body, delimiter)


def read_workbook(path: Path, sheet: str | None, expected: Sequence[str]) -> Sheet:
    """The named sheet of an xlsx file, or else the first that holds numbers."""
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        check_size(sum(member.file_size for member in archive.infolist()))
    with path.open("rb") as file:
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        if sheet not in (None, *book.sheetnames):
            raise ValueError(f"it has no sheet {sheet!r}, only {', '.join(book.sheetnames)}")
        rows: Rows = []
        for page in [book[sheet]] if sheet else book.worksheets:
            page.reset_dimensions()  # some programs record too small an extent
            rows = [list(map(unambiguous, row)) for row in page.iter_rows(values_only=True)]
            if any(is_position(cell) for row in rows[:_HEAD] for cell in row):
                if not sheet and len(book.worksheets) > 1:
                    warnings.warn(f"read sheet {page.title!r}: --layer picks another", stacklevel=1)
                break
    header, first = layout(rows[:_HEAD], expected)
    return _sheet(rows, header, _frame(rows, first), "")


def _frame(rows: Rows, first: int) -> pd.DataFrame:
    check_count(max(map(len, rows), default=0))
    columns = dict(enumerate(zip_longest(*rows[first:], fillvalue="")))
    return pd.DataFrame(columns, pd.RangeIndex(first + 1, len(rows) + 1), dtype="str")


def _sheet(head: Rows, header: int | None, body: pd.DataFrame, delimiter: str) -> Sheet:
    for number, row in enumerate(head[: body.index[0] - 1 if header is None else header], 1):
        if title := " ".join(row).strip():
            warnings.warn(f"row {number} was taken for a title: {title!r:.60}", stacklevel=1)
    body = pd.DataFrame({j: column.str.strip() for j, (_, column) in enumerate(body.items())})
    filled = body != ""
    if not (kept := filled.any(axis=1)).all():
        body = body[kept]
    given = [] if header is None else [cell.strip() for cell in head[header]]
    if given and (beyond := filled.iloc[:, len(given) :].any(axis=1)).any():
        raise ValueError(
            f"row {beyond.idxmax()} has more cells than the header: "
            f"put quotes around any cell that holds {delimiter!r}, or name the column"
        )
    names: list[str] = []
    for j in range(len(given) or body.shape[1]):
        name = given[j] if given and given[j] else f"column {j + 1}"
        names.append(f"{name} ({j + 1})" if name in names else name)
    body = body.reindex(columns=range(len(names)), fill_value="").set_axis(names, axis=1)
    blank = [n for j, n in enumerate(names) if not any(given[j : j + 1]) and (body[n] == "").all()]
    return Sheet(body.drop(columns=blank), header is not None, delimiter)
