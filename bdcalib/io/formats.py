"""Opening a data file in any of the supported formats."""

import json
import re
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
import pandas as pd
import pyarrow as pa

from bdcalib.io.columns import check_count
from bdcalib.io.sheets import Sheet, read_delimited, read_workbook
from bdcalib.io.text import read_text
from bdcalib.io.tsplib import read_tsplib

PRESUMED_DEGREES = "presumed degrees"
_TEXT = {".csv", ".tsv", ".tab", ".txt", ".dat", ".xy", ".xyz", ".psv", ""}
# pyogrio parses a path as a URL, in which `!` also separates an archive from its member. And it
# cannot pass on the surrogates that stand for bytes of a name that are not UTF-8.
_URL_SYNTAX = re.compile(r"[!?;\t\r\n\ud800-\udfff]")


def is_folder(path: Path) -> bool:
    """Whether the data is a folder of files. GDAL reads a .gdb folder as one file."""
    return path.is_dir() and path.suffix.lower() != ".gdb"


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
    check_count(array[:1].size)
    table = pd.DataFrame(np.array(array, dtype=float)).rename(columns=lambda j: f"column {j + 1}")
    return Sheet(_counted_from_one(table), has_header=False)


def _nullable(kind: pa.DataType) -> Any:
    """The pandas type in which integers or booleans with gaps do not turn into floats."""
    if pa.types.is_integer(kind):
        return pd.api.types.pandas_dtype(str(kind).replace("uint", "UInt").replace("int", "Int"))
    return pd.BooleanDtype() if pa.types.is_boolean(kind) else None


def _read_parquet(path: Path) -> Any:
    import pyarrow.parquet

    with path.open("rb") as file:  # as Arrow would take some names for URLs
        parquet = pyarrow.parquet.ParquetFile(file)
        schema = parquet.schema_arrow
        check_count(sum(not name.startswith("__index_level_") for name in schema.names))
        if b"geo" not in (schema.metadata or {}):
            table = parquet.read().to_pandas(types_mapper=_nullable)
            return Sheet(_counted_from_one(table.reset_index(drop=not any(table.index.names))))
        import geopandas

        return geopandas.read_parquet(file, to_pandas_kwargs={"types_mapper": _nullable})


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

    with _plainly_named(path) as source:
        try:
            # A layer may be named after its file, and is then renamed with it.
            found = [name for name, kind in pyogrio.list_layers(source) if kind]
            names = [path.stem if name == source.stem else name for name in found]
            if layer not in names and (layer or len(names) != 1):
                raise ValueError(
                    f"choose one of its layers {names} with --layer or --regions-layer"
                )
            chosen = found[names.index(layer) if layer else 0]
            frame = pyogrio.read_dataframe(source, chosen, encoding, on_invalid="fix")
            _restore_integers(frame, source, chosen, encoding)
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            reason = str(error).partition(";")[0].replace(str(source), path.name)
            raise ValueError(f"it is damaged, or in no format that can be read: {reason}") from None
    return frame


def _is_misread(path: Path) -> bool:
    """Whether pyogrio would take this absolute path for something other than a local file."""
    return bool(_URL_SYNTAX.search(str(path))) or str(path).startswith("/vsi")


@contextmanager
def _plainly_named(path: Path) -> Iterator[Path]:
    """`path`, or if pyogrio would misread it, an alias of it and of companions such as its .dbf."""
    if not _is_misread(path):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        if _is_misread(Path(folder)):
            raise ValueError(f"GDAL cannot read in {folder}: set TMPDIR to a plainer path")
        for file in path.parent.iterdir():
            if file == path or file.name.startswith(f"{path.stem}."):
                alias = Path(folder, _URL_SYNTAX.sub("_", file.name))
                try:
                    alias.symlink_to(file, file.is_dir())
                except OSError:  # Windows lets few users make links
                    (shutil.copytree if file.is_dir() else shutil.copyfile)(file, alias)
        yield Path(folder, _URL_SYNTAX.sub("_", path.name))


def _restore_integers(frame: Any, path: Path, layer: str, encoding: str | None) -> None:
    """Read again the integers and booleans that pyogrio turned into floats, for having gaps."""
    import pyogrio

    gappy = {name for name, column in frame.items() if column.dtype.kind == "f" and column.hasnans}
    if not gappy:
        return
    info = pyogrio.read_info(path, layer, encoding)
    fields = zip(info["fields"], info["dtypes"], strict=True)
    names = [name for name, kind in fields if name in gappy and kind.startswith(("int", "bool"))]
    if names:
        recoded = encoding if info["driver"] == "ESRI Shapefile" else None  # Arrow recodes no other
        _, table = pyogrio.read_arrow(path, layer, recoded, columns=names, read_geometry=False)
        for name, column in table.to_pandas(types_mapper=_nullable).items():
            frame[name] = column.array
