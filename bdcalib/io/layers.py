"""Rows with a place each, from a GeoDataFrame or from any kind of file."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from bdcalib.checks import MAX_MAGNITUDE, Array
from bdcalib.geo.crs import as_crs, full_turn
from bdcalib.io import columns
from bdcalib.io.formats import PRESUMED_DEGREES, read_file
from bdcalib.io.numbers import is_number, parse_column
from bdcalib.io.sheets import Sheet


@dataclass(frozen=True, eq=False)
class Layer:
    """A table whose index names its rows in messages, with coordinates or geometries."""

    table: pd.DataFrame
    crs: Any = None
    #: Shape (m, d), unless some rows are more than points.
    points: Array | None = None
    #: Shapely geometries, if the source had them.
    geometry: Any = None
    #: The columns that `points` came from.
    axes: list[str] = field(default_factory=list)
    decimal: str | None = None
    delimiter: str = ""
    #: What each row is called, for a layer of regions or sites whose rows have names.
    names: list[str] | None = None

    def numbers(
        self, wanted: str, low: float = -MAX_MAGNITUDE, high: float = MAX_MAGNITUDE
    ) -> Array:
        """A column of numbers from `low` to `high`, or an error that names the first bad row."""
        name = columns.find(self.table, wanted)
        values = parse_column(self.table, name, self.decimal, self.delimiter)
        if len(bad := np.flatnonzero(~((low <= values) & (values <= high)))):
            cell, value = self.table[name].iloc[bad[0]], values[bad[0]]
            fault = f"{str(cell)!r:.40} is not a number"
            if pd.isna(cell) or cell == "":
                fault = "the value is missing"
            elif not np.isnan(value):
                fault = f"{value:g} is {f'below {low:g}' if value < low else f'above {high:g}'}"
            others = f" ({len(bad)} rows are affected)" if len(bad) > 1 else ""
            raise ValueError(
                f"row {self.table.index[bad[0]]}, column {name!r}: {fault}. "
                f"Correct it or remove the row{others}"
            )
        return values

    def corners(self) -> Array:
        """The points, or else the vertices of all geometries."""
        return shapely.get_coordinates(self.geometry) if self.points is None else self.points

    def with_crs(self, crs: Any) -> "Layer":
        """The layer in a CRS that is declared for it, with its degrees checked."""
        crs = as_crs(crs)
        if self.crs is not None and not crs.equals(self.crs, ignore_axis_order=True):
            raise ValueError(f"it says that its CRS is {self.crs.name}, not {crs.name}")
        if self.points is not None and self.points.shape[1] != 2:
            raise ValueError(f"a CRS needs two coordinates, not {self.axes}: use --columns")
        extents = self.points if self.points is not None else shapely.bounds(self.geometry)
        for axis, (name, turns) in enumerate([("longitude", 1), ("latitude", 1 / 4)]):
            values = extents[:, axis::2]
            limit = turns * full_turn(crs) if crs.is_geographic else np.inf
            if len(bad := np.argwhere(np.abs(values) > limit + 1e-9)):
                raise ValueError(
                    f"row {self.table.index[bad[0, 0]]}, column "
                    f"{self.axes[axis] if self.axes else 'geometry'!r}: the {name} "
                    f"{values[tuple(bad[0])]:g} is beyond ±{limit:g}. Correct it, or see whether "
                    "longitude and latitude are swapped. If they are not degrees, declare "
                    "their CRS (--data-crs, --regions-crs) or use --crs plain"
                )
        return replace(self, crs=crs)


def from_frame(frame: Any) -> Layer:
    """A GeoDataFrame or GeoSeries. Heights are ignored."""
    import geopandas

    if not isinstance(frame, geopandas.GeoDataFrame | geopandas.GeoSeries):
        raise ValueError(f"a GeoDataFrame is needed, not {type(frame).__name__}")
    if frame.empty:
        raise ValueError("it has no features")
    geometry = shapely.force_2d(frame.geometry.to_numpy())
    absent = shapely.is_missing(geometry) | shapely.is_empty(geometry)
    if len(bad := np.flatnonzero(absent | ~shapely.is_valid(geometry))):
        fault = (
            "missing" if absent[bad[0]] else f"invalid: {shapely.is_valid_reason(geometry[bad[0]])}"
        )
        raise ValueError(
            f"row {frame.index[bad[0]]}, column 'geometry' is {fault}. "
            "Repair it (GeoSeries.make_valid untangles polygons) or remove the row"
        )
    table = pd.DataFrame(index=frame.index)
    if isinstance(frame, geopandas.GeoDataFrame):
        table = pd.DataFrame(frame.drop(columns=frame.geometry.name))
    points = shapely.get_coordinates(geometry) if not shapely.get_type_id(geometry).any() else None
    layer = Layer(table, points=points, geometry=geometry)
    crs = frame.crs
    # A local grid is as good as no CRS. Geocentric x and y are not, and `with_crs` refuses them.
    on_earth = crs is not None and (crs.is_geographic or crs.is_projected or crs.is_geocentric)
    return layer.with_crs(crs) if on_earth else layer


def from_sheet(
    sheet: Sheet, chosen: Sequence[str], others: Sequence[str], decimal: str | None
) -> Layer:
    """A table's points, from the `chosen` columns or else from any that fit but the `others`."""
    table = sheet.table
    if table.empty:
        raise ValueError("it has no rows")
    layer = Layer(table, decimal=decimal, delimiter=sheet.delimiter)
    taken = {columns.find(table, name) for name in others}
    free = [name for name in table.columns if name not in taken]
    if chosen:
        axes = [columns.find(table, name) for name in chosen]
    elif sheet.has_header:
        axes = columns.by_name(free)
    elif not any(map(pd.api.types.is_string_dtype, table.dtypes)):  # an array: all coordinates
        axes = free
    else:
        numeric = [name for name in free if table[name].head(200).map(is_number).mean() >= 0.5]
        axes = columns.without_ids(pd.DataFrame({name: layer.numbers(name) for name in numeric}))
    if len(set(axes)) < len(axes):
        raise ValueError(f"a column is named twice in {axes}")
    axes = axes[::-1] if columns.is_lon_lat(axes[::-1]) else axes
    points = np.column_stack([layer.numbers(name) for name in axes])
    labelled = table.iloc[-1].astype("str").str.contains("(?i)tota|sum|gesamt|somm").any()
    if labelled and len(points) > 2 and np.allclose(points[:-1].sum(axis=0), points[-1], 1e-4, 0):
        raise ValueError(f"row {table.index[-1]} is the total of the others: remove it")
    return replace(layer, points=points, axes=axes)


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the name of a file or an argument before the message of any error in it."""
    try:
        yield
    except (ValueError, EOFError) as error:
        raise ValueError(f"{source}: {error}") from None


def read_layer(
    path: Path,
    *,
    chosen: Sequence[str] = (),
    others: Sequence[str] = (),
    crs: str | None = None,
    part: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    plain: bool = False,
) -> Layer:
    """Read a file. `part` is a sheet or a layer of it, and `crs` is for a file without one.

    With `plain`, coordinates that were presumed to be degrees need not be.
    """
    if not path.exists():
        raise ValueError(f"{path}: there is no such file")
    with naming(path):
        content = read_file(path, part, encoding)
        columns.check_count((content.table if isinstance(content, Sheet) else content).shape[1])
        if isinstance(content, Sheet):
            layer = from_sheet(content, chosen, others, decimal)
        elif chosen:
            raise ValueError("it has geometries, so --columns does not apply")
        else:
            layer = from_frame(content.set_axis(pd.RangeIndex(1, len(content) + 1)))
            layer = replace(layer, decimal=decimal)
        if crs:
            return layer.with_crs(crs)
        if columns.is_lon_lat(layer.axes) or getattr(content, "attrs", {}).get(PRESUMED_DEGREES):
            try:
                return layer.with_crs("EPSG:4326")
            except ValueError:
                if not plain:
                    raise
        return layer
