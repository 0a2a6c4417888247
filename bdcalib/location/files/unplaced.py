"""Files of items or sites beside a table of costs, whose rows need ids but no positions."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from bdcalib.disk.text import read_text
from bdcalib.location.files import columns, delimited, suffixes
from bdcalib.location.files.formats import read_file
from bdcalib.location.files.layers import Layer, naming, read_layer, without_positions
from bdcalib.location.files.numbers import is_number
from bdcalib.location.files.output import unguarded
from bdcalib.location.files.sheets import Sheet, column_names, frame_of

_ID_WORDS = {"id", "code", "name"}
_SAMPLE = 1000  # rows that show what a column holds


def read_placed_or_not(path: Path, known_ids: Sequence[set[str]], **options: Any) -> Layer:
    """What `read_layer` gives with these `options`, or else the rows without their positions.

    The `known_ids` are those of each column of the table of costs, and of its header.
    """
    is_declared = bool(options.get("chosen") or options.get("crs"))
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        try:
            layer, reason = read_layer(path, **options), ""
        except ValueError as error:
            if not path.is_file():
                raise
            layer, reason = None, str(error)
        if layer is None and is_declared:  # then a row may lack its position, but no more than that
            lenient: dict[str, Any] = {"skip_missing": True}
            read_layer(path, **options | lenient)
    # A lone column was taken for a coordinate only because the table has no header.
    if layer is not None and (is_declared or len(layer.axes) != 1):
        for warning in caught:
            warnings.warn(warning.message, stacklevel=1)
        return layer
    return _read_unplaced(path, known_ids, reason or f"{path}: it has no coordinates", options)


def _read_unplaced(
    path: Path, known_ids: Sequence[set[str]], reason: str, options: dict[str, Any]
) -> Layer:
    others, part, encoding = options.get("others", ()), options.get("part"), options.get("encoding")
    with naming(path, in_warnings=options.get("as_regions", False)):
        content = None if part else _read_list(path, encoding)
        content = content or read_file(path, part, encoding, (), as_grid=True)
        if isinstance(content, Sheet):
            table = content.table if content.has_header else _headed(content, known_ids, others)
            layer = Layer(unguarded(table), delimiter=content.delimiter, unplaced=reason)
        else:
            layer = without_positions(content, reason)
        if layer.table.empty:
            raise ValueError("it has no rows")
        layer = replace(layer, decimal=options.get("decimal"), origin=(path.resolve(), part))
        for name in others:
            layer = layer.having_numbers(name, options.get("skip_missing", False))
    return layer


def _read_list(path: Path, encoding: str | None) -> Sheet | None:
    """A text file with a name on each line, whose spaces are no delimiters. None for any other."""
    if path.suffix.lower() not in suffixes.TEXT:
        return None
    with warnings.catch_warnings(record=True) as caught:  # another reader would repeat them
        text = read_text(path, encoding)
    bare = re.sub(r'"[^"\n]*"', "q", text).strip()
    may_be_cut_at_spaces = path.suffix.lower() != ".csv" and " " in bare.partition("\n")[0].strip()
    if may_be_cut_at_spaces or re.search(r"[\t;|,]|\Asep=", bare):
        return None
    for warning in caught:
        warnings.warn(warning.message, stacklevel=1)
    names = frame_of(delimited.split(text, ","), 0).apply(lambda cells: cells.str.strip())
    return Sheet(names[(names != "").any(axis=1)], has_header=False, delimiter=",")


def _headed(grid: Sheet, known_ids: Sequence[set[str]], wanted: Sequence[str]) -> pd.DataFrame:
    """The table with names on its columns, from its first row unless that is data."""
    table = grid.table
    if table.empty:
        return table
    header = [str(cell) for cell in table.iloc[0]]
    if _starts_with_data(table, known_ids, wanted):
        header = [""] * len(header)
    else:
        table = table.iloc[1:]
    columns.check_count(len(header))
    return table.set_axis(column_names(header), axis=1)


def _starts_with_data(
    table: pd.DataFrame, known_ids: Sequence[set[str]], wanted: Sequence[str]
) -> bool:
    """Whether the first row has an id like those below it, or numbers wherever they have."""
    sample = [list(map(str, cells)) for _, cells in table.head(_SAMPLE).items()]
    for first, *below in sample:
        for ids in known_ids:
            if first in ids and 2 * sum(cell in ids for cell in below) >= len(below):
                return True
    # A header may have numbers too, such as years. Its other words show that, or the user's choice.
    if any(_ID_WORDS.intersection(columns.words(first)) for first, *_ in sample):
        return False
    years = {name for name in wanted if not (name.isdecimal() and int(name) <= len(sample))}
    above_numbers = [first for first, *below in sample if below and all(map(is_number, below))]
    return bool(above_numbers) and all(is_number(n) and n not in years for n in above_numbers)
