"""Opening a data file in any of the supported formats."""

import json
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
import pandas as pd

from bdcalib.disk.options import option
from bdcalib.disk.scratch import scratch_folder
from bdcalib.disk.text import read_text
from bdcalib.location.files import suffixes
from bdcalib.location.files.archives import decompress, unzip
from bdcalib.location.files.columns import check_count
from bdcalib.location.files.damage import reporting_damage
from bdcalib.location.files.grids import read_delimited_grid, read_workbook_grid
from bdcalib.location.files.numbers import nullable
from bdcalib.location.files.parts import WantedPart
from bdcalib.location.files.records import check_no_reply, has_geometries, parse_json, read_records
from bdcalib.location.files.sheets import Sheet, read_delimited, read_workbook
from bdcalib.location.files.tsplib import read_tsplib
from bdcalib.location.files.vectors import read_geojson, read_with_gdal, read_xml

_OTHER_ARCHIVES = {".tar", ".tgz", ".7z", ".rar", ".zst"}
_MAX_NESTING = 3  # as an archive can be made to hold itself


def is_folder(path: Path) -> bool:
    """Whether the data is a folder of files. GDAL reads a .gdb folder as one file."""
    return path.is_dir() and path.suffix.lower() != ".gdb"


def read_file(
    path: Path,
    part: str | None,
    encoding: str | None,
    expected: Sequence[str],
    as_grid: bool = False,
) -> Any:
    """A Sheet or a GeoDataFrame, by its extension. `expected` names help to find a header.

    A table that is read `as_grid` needs no positions, and the header of text or of a workbook is
    left as its first row.
    """
    if not path.exists():
        raise ValueError("there is no such file")
    content = _read(path, WantedPart(part or None), encoding, expected, as_grid)
    if isinstance(content, Sheet):
        return content
    return content.set_axis(pd.RangeIndex(1, len(content) + 1))  # as messages count rows


def _read(
    path: Path, part: WantedPart, encoding: str | None, expected: Sequence[str], as_grid: bool
) -> Any:
    suffix = path.suffix.lower()
    _check_readable(path, part, encoding)
    if suffix in suffixes.TEXT:
        read = read_delimited_grid if as_grid else partial(read_delimited, expected=expected)
        return read(path, encoding)
    if suffix in suffixes.WORKBOOKS:
        return read_workbook_grid(path, part) if as_grid else read_workbook(path, part, expected)
    if suffix in suffixes.TSPLIB:
        return Sheet(read_tsplib(path, encoding))
    if suffix in suffixes.NUMPY:
        return _read_array(path)
    if suffix in suffixes.PARQUET:
        return _read_parquet(path, as_grid)
    if suffix in suffixes.JSON:
        return _read_json(path, part, encoding, expected, as_grid)
    if suffix in suffixes.XML:
        return read_xml(path, part, encoding)
    if suffix in suffixes.COMPRESSED:
        with scratch_folder() as folder:
            return _read(decompress(path, folder), part, encoding, expected, as_grid)
    if suffix == ".zip":
        with scratch_folder() as folder:
            if found := unzip(path, part, folder):
                file, inner = found
                try:
                    return _read(file, inner, encoding, expected, as_grid)
                except ValueError as error:
                    raise ValueError(f"{inner.within[-1]}: {error}") from None
    return read_with_gdal(path.resolve(), part, encoding, tables=as_grid)


def _check_readable(path: Path, part: WantedPart, encoding: str | None) -> None:
    """Refuse what needs no reading to be ruled out, such as a flag that could have no effect."""
    suffix = path.suffix.lower()
    if path.is_file() and not path.stat().st_size:
        raise ValueError("it is empty, with no rows")
    if suffix in _OTHER_ARCHIVES:
        raise ValueError(f"a {suffix} archive is not read: unpack it first")
    if suffix == ".toml":
        raise ValueError("a TOML file is read only as regions, and only when it is not packed")
    if encoding and suffix in suffixes.SELF_DECODING:
        raise ValueError(
            f"a {suffix} file leaves no encoding to choose: leave out {option('encoding')}"
        )
    if suffix == ".zip" and len(part.within) >= _MAX_NESTING:
        raise ValueError("its archives are nested too deeply: unpack it first")
    if suffix in suffixes.ONE_TABLE:
        part.check_none()


def _read_json(
    path: Path, part: WantedPart, encoding: str | None, expected: Sequence[str], as_grid: bool
) -> Any:
    text = read_text(path, encoding)
    try:
        content = parse_json(text)
    except ValueError:
        with suppress(ValueError):  # GDAL forgives some faults, such as a trailing comma
            return read_geojson(path.name, text, {}, part)
        raise
    if not has_geometries(content):
        if as_grid:
            check_no_reply(content)
        return read_records(content, part, expected, as_grid)
    if isinstance(content, list):
        content = {"type": "FeatureCollection", "features": content}
        text = json.dumps(content)
    return read_geojson(path.name, text, content, part)


def _counted_from_one(table: pd.DataFrame) -> pd.DataFrame:
    return table.set_axis(pd.RangeIndex(1, len(table) + 1)).rename(columns=lambda n: str(n).strip())


def _read_array(path: Path) -> Sheet:
    with reporting_damage("a NumPy array of numbers", ValueError, SyntaxError, TokenError):
        array = np.lib.format.open_memmap(path, mode="r")  # which never unpickles
    if array.dtype.names and array.ndim == 1:
        return Sheet(_counted_from_one(pd.DataFrame(np.array(array))))
    if array.ndim not in (1, 2) or array.dtype.kind not in "fiu":
        raise ValueError(f"it holds {array.dtype} of shape {array.shape}, not a table of numbers")
    check_count(array[:1].size)
    table = pd.DataFrame(np.array(array, dtype=float)).rename(columns=lambda j: f"column {j + 1}")
    return Sheet(_counted_from_one(table), has_header=False)


def _read_parquet(path: Path, as_grid: bool) -> Any:
    import pyarrow.parquet

    faults = pyarrow.ArrowException, KeyError, TypeError  # the last two of spoiled metadata
    # The file is opened here, as Arrow would take some names for URLs.
    with path.open("rb") as file, reporting_damage("a Parquet file", *faults):
        parquet = pyarrow.parquet.ParquetFile(file)
        schema = parquet.schema_arrow
        check_count(sum(not name.startswith("__index_level_") for name in schema.names), spare=1)
        if b"geo" not in (schema.metadata or {}):
            table = parquet.read().to_pandas(types_mapper=nullable)
            has_labels = not isinstance(table.index, pd.RangeIndex)
            if as_grid and has_labels and table.index.names == [None]:
                table.insert(0, "", table.index, allow_duplicates=True)  # it may be the rows' ids
            return Sheet(_counted_from_one(table.reset_index(drop=not any(table.index.names))))
        import geopandas

        return geopandas.read_parquet(file, to_pandas_kwargs={"types_mapper": nullable})
