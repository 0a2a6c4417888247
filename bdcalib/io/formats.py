"""Opening a data file in any of the supported formats."""

import json
import zlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
import pandas as pd

from bdcalib.io.archives import unpacked
from bdcalib.io.columns import check_count
from bdcalib.io.numbers import nullable
from bdcalib.io.records import has_geometries, parse_json, read_records
from bdcalib.io.sheets import Sheet, read_delimited, read_workbook
from bdcalib.io.text import read_text
from bdcalib.io.tsplib import read_tsplib
from bdcalib.io.vectors import read_geojson, read_with_gdal

_TEXT = {".csv", ".tsv", ".tab", ".txt", ".dat", ".xy", ".xyz", ".psv", ".wkt", ""}
_JSON = {".json", ".geojson", ".topojson", ".jsonl", ".ndjson"}


def is_folder(path: Path) -> bool:
    """Whether the data is a folder of files. GDAL reads a .gdb folder as one file."""
    return path.is_dir() and path.suffix.lower() != ".gdb"


def read_file(path: Path, part: str | None, encoding: str | None, expected: Sequence[str]) -> Any:
    """A Sheet or a GeoDataFrame, by its extension. `expected` names help to find a header."""
    suffix = path.suffix.lower()
    if suffix in _TEXT:
        return read_delimited(path, encoding, expected)
    if suffix in (".xlsx", ".xlsm"):
        try:
            return read_workbook(path, part, expected)
        except (BadZipFile, KeyError, SyntaxError, zlib.error) as error:  # XML's is a SyntaxError
            raise ValueError(f"it is not a workbook, or a damaged one: {error}") from None
    if suffix == ".xls":
        raise ValueError("the old Excel format is not read: save it as xlsx or CSV")
    if suffix in (".tsp", ".vrp"):
        return Sheet(read_tsplib(path, encoding))
    if suffix == ".npy":
        return _read_array(path)
    if suffix in (".parquet", ".pq", ".geoparquet"):
        return _read_parquet(path)
    if suffix in _JSON:
        return _read_json(path, part, encoding)
    if suffix == ".zip":
        with unpacked(path, part) as inside:
            if inside:
                return read_file(*inside, encoding, expected)
    return read_with_gdal(path.resolve(), part, encoding)


def _read_json(path: Path, part: str | None, encoding: str | None) -> Any:
    text = read_text(path, encoding)
    try:
        content = parse_json(text)
    except ValueError:
        with suppress(ValueError):  # GDAL forgives some faults, such as a trailing comma
            return read_geojson(path.name, text, {}, part)
        raise
    if not has_geometries(content):
        return read_records(content, part)
    if isinstance(content, list):
        content = {"type": "FeatureCollection", "features": content}
        text = json.dumps(content)
    return read_geojson(path.name, text, content, part)


def _counted_from_one(table: pd.DataFrame) -> pd.DataFrame:
    return table.set_axis(pd.RangeIndex(1, len(table) + 1)).rename(columns=lambda n: str(n).strip())


def _read_array(path: Path) -> Sheet:
    array = np.lib.format.open_memmap(path, mode="r")  # which never unpickles
    if array.dtype.names and array.ndim == 1:
        return Sheet(_counted_from_one(pd.DataFrame(np.array(array))))
    if array.ndim not in (1, 2) or array.dtype.kind not in "fiu":
        raise ValueError(f"it holds {array.dtype} of shape {array.shape}, not a table of numbers")
    check_count(array[:1].size)
    table = pd.DataFrame(np.array(array, dtype=float)).rename(columns=lambda j: f"column {j + 1}")
    return Sheet(_counted_from_one(table), has_header=False)


def _read_parquet(path: Path) -> Any:
    import pyarrow.parquet

    with path.open("rb") as file:  # as Arrow would take some names for URLs
        parquet = pyarrow.parquet.ParquetFile(file)
        schema = parquet.schema_arrow
        check_count(sum(not name.startswith("__index_level_") for name in schema.names))
        if b"geo" not in (schema.metadata or {}):
            table = parquet.read().to_pandas(types_mapper=nullable)
            return Sheet(_counted_from_one(table.reset_index(drop=not any(table.index.names))))
        import geopandas

        return geopandas.read_parquet(file, to_pandas_kwargs={"types_mapper": nullable})
