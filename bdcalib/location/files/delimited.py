"""Cutting delimited text into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import dropwhile, islice

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from bdcalib.location.files.angles import is_angle
from bdcalib.location.files.cells import is_pair, is_position, is_wkt
from bdcalib.location.files.columns import has_coordinate_names
from bdcalib.location.files.layout import Rows
from bdcalib.location.files.numbers import is_number

_DELIMITERS = "\t;|, "  # by precedence: a comma may be a decimal mark, and a space part of a name
_KNOWN = (
    "Tabs, semicolons, bars, commas, spaces and colons are known. "
    "For another, such as ~, put the line sep=~ first"
)
_QUOTED = r'"(?:[^"]|"")*"'
_LONGEST_CELL = 2**31 - 1  # a boundary in WKT is easily longer than the csv module's own limit


def first_rows(text: str, count: int, has_positions: bool = True) -> tuple[str, Rows]:
    """The delimiter, and so many rows. `csv.Sniffer` would split decimal commas."""
    start = text[:4_000_000]
    if hint := re.match(r'"?sep=(.)"?.?\n', start):  # Excel's own
        return hint[1], [[], *split(start, hint[1], count)[1:]]
    return (_by_positions if has_positions else _by_regularity)(start, count)


def _cuts(start: str, delimiters: str, count: int) -> Iterator[tuple[str, Rows]]:
    """Each delimiter that can cut the text, with the rows that it gives."""
    for delimiter in delimiters:
        # A tab that is absent leaves each line unsplit, as a list of geometries needs.
        if delimiter in start or delimiter in "\t,":
            with suppress(ValueError):
                yield delimiter, split(start, delimiter, count)


def _by_regularity(start: str, count: int) -> tuple[str, Rows]:
    """The delimiter that cuts the most rows into equally many cells."""
    heads = dict(_cuts(start, _DELIMITERS + ":", count))

    def regularity(delimiter: str) -> tuple[bool, int]:
        filled = [row for row in heads[delimiter] if any(row)]
        widths = Counter(len(row) for row in filled if len(row) > 1)
        # Spaces and colons are in many names and titles, so they count only if nothing else does.
        is_usual = delimiter not in " :" and 2 * widths.total() > len(filled)
        return is_usual, widths.total() if is_usual else max(widths.values(), default=0)

    best = max(heads, key=regularity, default=None)
    if best is None or not regularity(best)[1]:
        raise ValueError(f"no delimiter was found. {_KNOWN}")
    # A title with a comma must not outvote the semicolons of a table with decimal commas.
    best = next((delimiter for delimiter in heads if regularity(delimiter)[0]), best)
    return best, heads[best]


def _by_positions(start: str, count: int) -> tuple[str, Rows]:
    """The delimiter that cuts the text into positions most tidily."""
    heads: dict[str, Rows] = {}
    for delimiter, head in _cuts(start, _DELIMITERS, count):
        if delimiter == ";" and any(_ends_in_srid(cell) for row in head for cell in row):
            continue
        # Cut at its decimal comma, W3;6,63 would seem to begin with a pair of angles.
        earlier = (row for own in heads.values() for row in own[:20])
        if not any(map(has_coordinate_names, earlier)) and _encloses_positions(head, delimiter):
            return delimiter, head
        heads[delimiter] = head
    best = max(heads, key=lambda delimiter: _tidiness(heads[delimiter], delimiter), default=",")
    head = heads.get(best) or split(start, best, count)
    is_cut = _tidiness(head, best)[0] > 0
    # Colons come last, since times and angles have them too. Spaces may only be within names.
    if ":" in start and (best == " " or not is_cut) and not _has_places(head):
        for colon, by_colons in _cuts(start, ":", count):
            if _has_places(by_colons):
                return colon, by_colons
    rows = [row for row in head if any(row)]
    uncut = [row[0] for row in rows if len(row) == 1 and len(re.findall("[0-9]+", row[0])) > 1]
    if not is_cut and 2 * len(uncut) > len(rows) and not any(map(is_position, uncut)):
        raise ValueError(f"no delimiter was found in {uncut[0]!r:.60}. {_KNOWN}")
    return best, head


def _has_places(head: Rows) -> bool:
    """Whether at least half of the filled rows hold a position or an angle."""
    found = [is_row_of_data(row, 2) or any(map(is_angle, row)) for row in head if any(row)]
    return 2 * sum(found) >= len(found)


def split(text: str, delimiter: str, count: int | None = None) -> Rows:
    """The first so many rows, or all."""
    if delimiter == "\t" and _tabs_suffice(lines := text.split("\n", count or -1)[:count]):
        return [[_unquoted(cell.strip()) for cell in line.split("\t")] for line in lines]
    source = map(str.strip, io.StringIO(text)) if delimiter == " " else io.StringIO(text)
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    limit = csv.field_size_limit(_LONGEST_CELL)
    try:
        return list(islice(reader, count))
    except csv.Error as error:
        raise ValueError(f"line {reader.line_num}: {error}") from None
    finally:
        csv.field_size_limit(limit)


def regular_body(text: str, delimiter: str, head: Rows) -> pd.DataFrame | None:
    """The rows from the last of `head` on, read by Arrow, or None if they are not regular."""
    first, names = len(head) - 1, list(map(str, range(len(head[-1]))))
    # Arrow undoes quotes faster than we can, but must not meet a stray one. A program that quotes
    # all of its text leaves none.
    by_tabs = delimiter == "\t" and not _has_quoted_cell(text, first)
    if delimiter == " " or any("\n" in cell for row in head for cell in row):
        return None
    if not by_tabs and ' "' in text:
        return None
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text.encode()),
            pyarrow.csv.ReadOptions(column_names=names, skip_rows=first),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, quote_char=not by_tabs and '"', ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    if first + len(table) != text.count("\n") + (not text.endswith("\n")):
        return None
    body = table.to_pandas().set_axis(pd.RangeIndex(first + 1, first + len(table) + 1))
    return body.apply(_unquoted_column) if by_tabs and '"' in text else body


def check_quotes(rows: Rows, delimiter: str) -> None:
    """Refuse a quote that was left open, and so made one cell of several rows."""
    for number, row in enumerate(rows, 1):
        swallowed = (line for cell in row if "\n" in cell for line in cell.split("\n")[1:])
        if any(is_row_of_data(line.split(delimiter), len(row)) for line in swallowed):
            raise ValueError(
                f"row {number} opens a quote that takes in later rows: close or remove it"
            )


def _ends_in_srid(cell: str) -> bool:
    """Whether "SRID=4326;POINT (8 47)" was cut at its semicolon."""
    return bool(re.search(r"(?i)SRID=[0-9]+$", cell[-20:]))


def is_row_of_data(cells: list[str], width: int) -> bool:
    """Whether the cells hold two coordinates, or are so many and hold a full position."""
    if sum(is_number(cell) or is_angle(cell) for cell in cells) >= 2:
        return True
    return len(cells) >= max(2, width) and any(is_wkt(cell) or is_pair(cell) for cell in cells)


def _has_quoted_cell(text: str, line: int) -> bool:
    cells = "".join(islice(io.StringIO(text[:100_000]), line, line + 1)).split("\t")
    return any(re.fullmatch(_QUOTED, cell.strip()) for cell in cells)


def _tabs_suffice(lines: list[str]) -> bool:
    """Whether all lines below any title have as many tabs, so that no quote protects one.

    A quote is then mere text, unless it goes round an entire cell.
    """
    below = dropwhile(lambda line: "\t" not in line and line.count('"') % 2 == 0, lines)
    return len({line.count("\t") for line in below if line.strip()}) == 1


def _unquoted(cell: str) -> str:
    return cell[1:-1].replace('""', '"') if re.fullmatch(_QUOTED, cell) else cell


def _unquoted_column(cells: pd.Series) -> pd.Series:
    if not cells.str.match(' *"').any():
        return cells
    cells = cells.str.strip()
    return cells.mask(cells.str.fullmatch(_QUOTED), cells.str[1:-1].str.replace('""', '"'))


def _encloses_positions(head: Rows, delimiter: str) -> bool:
    """Whether the delimiter makes a regular table with geometries, pairs or angles in its cells.

    Another delimiter would cut more numbers out of such cells, and so seem the tidier.
    """
    filled = [row for row in head if any(map(str.strip, row))]
    rows = list(dropwhile(lambda row: len(row) == 1, filled))
    # The last row may have been cut short.
    if delimiter == " " or not rows or len({len(row) for row in rows[:-1] + rows[:2]}) > 1:
        return False
    if not any(not is_number(cell) and is_position(cell) for row in rows[:20] for cell in row):
        return False
    if any(is_wkt(cell) and cell.count("(") != cell.count(")") for cell in rows[0]):
        return False
    splits_every_line = delimiter != "," and len(rows) == len(filled)
    is_evident = (
        splits_every_line or any(map(is_wkt, rows[0])) or not any(map(is_position, rows[0]))
    )
    return is_evident and sum(bool(cell.strip()) for cell in rows[0]) > 1


def _tidiness(head: Rows, delimiter: str) -> tuple[float, int]:
    """How well a delimiter cuts the text into positions."""
    rows = [[cell for cell in row if cell.strip()] for row in head]
    has_wkt = any(is_wkt(cell) and cell.rstrip().endswith(")") for row in rows for cell in row)
    counted = [(found, len(row)) for row in rows if (found := sum(map(is_position, row)))]
    if not has_wkt and max((width for _, width in counted), default=0) < 2:
        return 0, delimiter == ","
    found, cells = map(sum, zip(*counted, strict=True))
    share = 1 if has_wkt else found / cells
    is_named = any(map(has_coordinate_names, head[:20]))
    return len(counted) * share * (0.9 if delimiter == " " else 1) * (3 if is_named else 1), 1
