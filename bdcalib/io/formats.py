"""Opening a data file in any of the supported formats."""

import json
import tempfile
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
import pandas as pd

from bdcalib.checks import MAX_DIM, whole
from bdcalib.io.sheets import Sheet, read_delimited, read_workbook
from bdcalib.io.text import read_text
from bdcalib.io.tsplib import read_tsplib

PRESUMED_DEGREES = "presumed degrees"
_TEXT = {".csv", ".tsv", ".tab", ".txt", ".dat", ".xy", ".xyz", ".psv", ""}


def read_file(path: Path, part: str | None, encoding: str | None) -> Any:
    """A Sheet or a GeoDataFrame, by the extension of the file."""
    suffix = path.suffix.lower()
    if suffix in _TEXT:
        return read_delimited(path, encoding)
    if suffix in (".xlsx", ".xlsm"):
        try:
            return read_workbook(path, part)
        except (BadZipFile, KeyError, SyntaxError, zlib.error) as error:  # XML's is a SyntaxError
            raise ValueError(f"it is not a workbook, or a damaged one: {error}") from None
    if suffix == ".xls":
        raise ValueError("the old Excel format is not read: save it as xlsx or CSV")
    if suffix == ".tsp":
        return Sheet(read_tsplib(path, encoding))
    if suffix == ".npy":
        return _read_array(path)
    if suffix in (".parquet", ".pq", ".geoparquet"):
        return _read_parquet(path)
    return _read_vector(path, part, encoding)


def _counted_from_one(table: pd.DataFrame) -> pd.DataFrame:
    return table.set_axis(pd.RangeIndex(1, len(table) + 1)).rename(columns=lambda n: str(n).strip())


def _read_array(path: Path) -> Sheet:
    array = np.lib.format.open_memmap(path, mode="r")  # which never unpickles
    if array.dtype.names and array.ndim == 1:
        return Sheet(_counted_from_one(pd.DataFrame(np.array(array))))
    if array.ndim not in (1, 2) or array.dtype.kind not in "fiu":
        raise ValueError(f"it holds {array.dtype} of shape {array.shape}, not a table of numbers")
    whole("the number of columns", array[:1].size or 1, 1, MAX_DIM)
    table = pd.DataFrame(np.array(array, dtype=float)).rename(columns=lambda j: f"column {j + 1}")
    return Sheet(_counted_from_one(table), has_header=False)


def _read_parquet(path: Path) -> Any:
    import pyarrow.parquet

    if b"geo" not in (pyarrow.parquet.read_schema(path).metadata or {}):
        table = pd.read_parquet(path)
        return Sheet(_counted_from_one(table.reset_index(drop=not any(table.index.names))))
    import geopandas

    return geopandas.read_parquet(path)


def _read_vector(path: Path, layer: str | None, encoding: str | None) -> Any:
    if path.suffix.lower() not in (".geojson", ".json"):
        return _read_with_gdal(path.resolve(), layer, encoding)
    text = read_text(path, encoding)  # GDAL takes these only in UTF-8
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, path.name).write_text(text, encoding="utf-8")
        frame = _read_with_gdal(Path(folder, path.name), layer, None)
    content: dict[str, Any] = {}
    with suppress(ValueError, TypeError):  # GDAL has accepted it, whatever its shape
        content = dict(json.loads(text))
    if "crs" not in content:  # so WGS 84 by the standard, which many files in other units ignore
        frame = frame.set_crs(None, allow_override=True)
        frame.attrs[PRESUMED_DEGREES] = True
    features = content.get("features") or []
    if len(features) > len(frame):  # GDAL passes over these without a word
        row = next((i for i, f in enumerate(features, 1) if "'type': 'Feature'" not in str(f)), "?")
        raise ValueError(f'row {row} is not a feature: give it "type": "Feature", or remove it')
    return frame


def _read_with_gdal(path: Path, layer: str | None, encoding: str | None) -> Any:
    import pyogrio.errors

    try:
        names = [name for name, kind in pyogrio.list_layers(path) if kind]
        if layer not in names and (layer or len(names) != 1):
            raise ValueError(f"choose one of its layers {names} with --layer or --regions-layer")
        return pyogrio.read_dataframe(path, layer or names[0], encoding, on_invalid="fix")
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        reason = str(error).replace(str(path), path.name).partition(";")[0]
        raise ValueError(f"it is damaged, or in no format that can be read: {reason}") from None
