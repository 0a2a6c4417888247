"""Writing tables of results."""

import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from bdcalib.io.numbers import PATTERNS

VERSION = 1
DRIVERS = {".geojson": "GeoJSON", ".gpkg": "GPKG"}


def write_csv(tables: Iterable[pd.DataFrame], path: Path) -> None:
    """UTF-8 with the mark that Excel needs to see it, and with no cell that would be a formula."""
    header: list[str] = []
    with path.open("wb") as file:
        file.write("\ufeff".encode())
        for table in tables:
            names = list(_inert(table.columns.to_series()))
            if header and names != header:
                raise ValueError(f"the files have different columns: {header} and {names}")
            plain = (c if pd.api.types.is_numeric_dtype(c) else _inert(c) for _, c in table.items())
            options = pyarrow.csv.WriteOptions(include_header=not header)
            pyarrow.csv.write_csv(pa.table(list(map(pa.array, plain)), names), file, options)
            header = names


def _inert(column: pd.Series) -> pd.Series:
    text = column.astype("str").fillna("")
    risky = text.str.match(r"\s*[=+\-@]|[\t\r]") & ~text.str.fullmatch("|".join(PATTERNS.values()))
    return text.mask(risky, "'" + text) if risky.any() else text


def write_features(frame: Any, path: Path) -> None:
    """GeoJSON or GeoPackage, by the extension."""
    import pyogrio.errors

    driver = DRIVERS[path.suffix.lower()]
    # GeoPackage would take a user's own column `fid` for its key, or `geom` for its geometry.
    own = {"FID": "bdcalib_fid", "GEOMETRY_NAME": "geometry"} if driver == "GPKG" else {}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        try:
            frame.to_file(path, driver=driver, index=False, layer_options=own)
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise ValueError(f"{path.name} cannot be written ({error}): try CSV") from None
