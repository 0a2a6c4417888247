"""Delimited text and workbooks, as tables of text indexed by the row that a spreadsheet shows."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from bdcalib.io.columns import check_count, has_coordinate_names
from bdcalib.io.numbers import is_number
from bdcalib.io.text import check_size, read_text

_HEAD = 200  # rows that decide the delimiter and the header
_DELIMITERS = "\t;|, "  # by precedence: a comma may be a decimal mark, and a space part of a name
Rows = list[list[str]]


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table, and what its layout says about how to read it."""

    table: pd.DataFrame
    has_header: bool = True
    delimiter: str = ""


def read_delimited(path: Path, encoding: str | None) -> Sheet:
    """A CSV file, or any of its relatives."""
    text = read_text(path, encoding)
    start = text[:4_000_000]
    if hint := re.match(r'"?sep=(.)"?\n', start):  # Excel's own
        delimiter = hint[1]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _tidiness(start, candidate))
    head = list(islice(_rows(start, delimiter), _HEAD))
    header, first = _layout(head)
    return _sheet(head, header, _body(text, delimiter, head[: first + 1]), delimiter)


def read_workbook(path: Path, sheet: str | None) -> Sheet:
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
            rows = [list(map(_cell_text, row)) for row in page.iter_rows(values_only=True)]
            if any(is_number(cell) for row in rows[:_HEAD] for cell in row):
                if not sheet and len(book.worksheets) > 1:
                    warnings.warn(f"read sheet {page.title!r}: --layer picks another", stacklevel=1)
                break
    header, first = _layout(rows[:_HEAD])
    return _sheet(rows, header, _frame(rows, first), "")


def _cell_text(value: Any) -> str:
    text = "" if value is None else str(value)
    # A true number must not look like a thousand with a separator.
    return (
        text + "0" if isinstance(value, float) and text[-4:-3] == "." and "e" not in text else text
    )


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    lines = map(str.strip, io.StringIO(text)) if delimiter == " " else io.StringIO(text)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error as error:
        raise ValueError(
            f"line {reader.line_num}: {error}. Is a quote left open above it?"
        ) from None


def _tidiness(text: str, delimiter: str) -> tuple[float, int]:
    """How well a delimiter cuts the text into numbers. `csv.Sniffer` splits decimal commas."""
    with suppress(ValueError):
        rows = [[c for c in row if c.strip()] for row in islice(_rows(text, delimiter), _HEAD)]
        rows = [row for row in rows if any(map(is_number, row))]
        if rows and max(map(len, rows)) > 1:
            share = sum(is_number(cell) for row in rows for cell in row) / sum(map(len, rows))
            header = any(map(has_coordinate_names, islice(_rows(text, delimiter), 20)))
            return len(rows) * share * (0.9 if delimiter == " " else 1) * (3 if header else 1), 1
    return 0, delimiter == ","


def _layout(head: Rows) -> tuple[int | None, int]:
    """The index of the header, if there is one, and of the first row of data."""
    check_count(max(map(len, head), default=0))
    filled = [i for i, row in enumerate(head) if any(map(str.strip, row))]
    counts = Counter(j for i in filled for j, cell in enumerate(head[i]) if is_number(cell))
    numeric = [j for j, count in counts.items() if 2 * count >= max(counts.values())]
    if not numeric:
        raise ValueError("it has no rows of numbers")

    def cells(i: int) -> list[str]:
        return [head[i][j] for j in numeric if j < len(head[i]) and head[i][j].strip()]

    full = next((i for i in filled if sum(map(is_number, cells(i))) == len(numeric)), filled[-1])
    header = next((i for i in filled if i < full and has_coordinate_names(head[i])), None)
    if header is None:
        words = [i for i in filled if i < full and not any(map(is_number, cells(i)))]
        header = next((i for i in reversed(words) if len(cells(i)) >= min(2, len(numeric))), None)
    if header is not None:
        return header, next(i for i in filled if i > header)
    return None, next(i for i in filled if any(map(is_number, cells(i))))


def _body(text: str, delimiter: str, head: Rows) -> pd.DataFrame:
    """The rows from the last of `head` on: by Arrow if they are regular, else one by one."""
    first, names = len(head) - 1, list(map(str, range(len(head[-1]))))
    if delimiter != " " and ' "' not in text and not any("\n" in c for row in head for c in row):
        with suppress(pa.ArrowInvalid):
            table = pyarrow.csv.read_csv(
                pa.BufferReader(text.encode()),
                pyarrow.csv.ReadOptions(column_names=names, skip_rows=first),
                pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
            )
            if first + len(table) == text.count("\n") + (not text.endswith("\n")):
                return table.to_pandas().set_axis(pd.RangeIndex(first + 1, first + len(table) + 1))
    rows = list(_rows(text, delimiter))
    for number, row in enumerate(rows, 1):
        swallowed = (line for cell in row if "\n" in cell for line in cell.split("\n")[1:])
        if any(sum(map(is_number, line.split(delimiter))) >= 2 for line in swallowed):
            raise ValueError(
                f"row {number} opens a quote that takes in later rows: close or remove it"
            )
    return _frame(rows, first)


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
