"""Rows with a place each, from a GeoDataFrame or from any kind of file."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from bdcalib.disk.options import option
from bdcalib.extensions.globe.crs import PLAIN, as_crs, full_turn
from bdcalib.location.files import columns, ragged
from bdcalib.location.files.formats import read_file
from bdcalib.location.files.numbers import parse_column, why_refused
from bdcalib.location.files.output import unguarded, with_columns
from bdcalib.location.files.placeholders import placeholders
from bdcalib.location.files.positions import Positions, positions_of
from bdcalib.location.files.repair import repaired
from bdcalib.location.files.sheets import Sheet
from bdcalib.location.files.vectors import PRESUMED_DEGREES
from bdcalib.solver.checks import MAX_MAGNITUDE, Array


@dataclass(frozen=True, eq=False)
class Layer:
    """A table whose index names its rows in messages, with coordinates or geometries."""

    table: pd.DataFrame
    crs: Any = None
    #: Shape (m, d), unless some rows are more than points.
    points: Array | None = None
    #: Shapely geometries, if the source had them.
    geometry: Any = None
    #: The column that each coordinate of `points` came from, if each has just one.
    axes: list[str] = field(default_factory=list)
    decimal: str | None = None
    delimiter: str = ""
    #: What each row is called, for a layer of regions or sites whose rows have names.
    names: list[str] | None = None
    #: All the columns that the positions were read from.
    sources: list[str] = field(default_factory=list)
    #: If rows were skipped: the layer as it was read, and a mask of the rows that this one keeps.
    original: "Layer | None" = None
    kept: Any = None
    #: Whether the `points` only stand for lines and polygons, which are in `geometry`.
    has_centroids: bool = False
    #: Why the rows have no positions, which only a table of costs can do without; or "".
    unplaced: str = ""
    #: What the rows came from, if that is known. With the same origin, a label means the same row.
    origin: Any = None

    @property
    def whole(self) -> "Layer":
        """The layer with any skipped rows, whose points may be NaN and whose geometries None."""
        return self.original or self

    @property
    def skipped(self) -> int:
        """How many rows were left out for having no position, weight, load or radius."""
        return len(self.whole.table) - len(self.table)

    def numbers(self, wanted: str, low: float = -MAX_MAGNITUDE) -> Array:
        """A column of numbers from `low` up, or an error that names the first bad row."""
        name = columns.find(self.table, wanted)
        values = parse_column(self.table, name, self.decimal, self.delimiter)
        if len(bad := np.flatnonzero(~((low <= values) & (values <= MAX_MAGNITUDE)))):
            reason = why_refused(self.table[name].iloc[bad[0]], values[bad[0]], low, MAX_MAGNITUDE)
            raise ValueError(
                f"row {self.table.index[bad[0]]}, column {name!r}: {reason}. "
                f"Correct it or remove the row{_affected(len(bad))}"
            )
        return values

    def having_numbers(self, wanted: str, skip_missing: bool) -> "Layer":
        """The rows that have a number in this column, which must be all unless `skip_missing`."""
        name = columns.find(self.table, wanted)
        absent = np.isnan(parse_column(self.table, name, self.decimal, self.delimiter))
        reason = why_refused(self.table[name].iloc[absent.argmax()], np.nan, 0, 0)
        reason = f"row {self.table.index[absent.argmax()]}, column {name!r}: {reason}"
        return self.without(absent, reason, "a number there", skip_missing)

    def without(self, absent: Any, reason: str, lacking: str, skip_missing: bool) -> "Layer":
        """Skip or refuse the `absent` rows. `reason` says how the first is `lacking` something."""
        if not absent.any():
            return self
        if absent.all():
            raise ValueError(f"{reason}, and no other row has {lacking}")
        if not skip_missing:
            raise ValueError(
                f"{reason}. Correct it or remove the row{_affected(absent.sum())}, "
                f"or leave out the rows without {lacking}: give {option('skip_missing')}"
            )
        kept = np.ones(len(absent), bool) if self.original is None else self.kept.copy()
        kept[kept.copy()] = ~absent
        return replace(
            self,
            table=self.table[~absent],
            points=None if self.points is None else self.points[~absent],
            geometry=None if self.geometry is None else self.geometry[~absent],
            original=self.whole,
            kept=kept,
        )

    def corners(self) -> Array:
        """The points, or else the vertices of all geometries."""
        return shapely.get_coordinates(self.geometry) if self.points is None else self.points

    def without_skipped(self, name: str, values: Any) -> Any:
        """Of values for the `whole` layer, those for this one's rows.

        A Series with another index than the table's is left for the caller to align.
        """
        if self.original is None or np.ndim(values) == 0:
            return values
        if isinstance(values, pd.Series):
            return values[self.kept] if values.index.equals(self.whole.table.index) else values
        if len(values) != len(self.kept):
            raise ValueError(
                f"{name} has {len(values)} values, and needs one for each of the "
                f"{len(self.kept)} rows, those that are skipped included"
            )
        return np.asarray(values)[self.kept]

    def whole_table(self, **added: Any) -> pd.DataFrame:
        """The `whole` table with more columns, given for this layer's rows and blank elsewhere."""
        if self.original is not None:
            origins = np.where(self.kept, np.cumsum(self.kept) - 1, -1)
            for name, values in added.items():
                blankable = (
                    pd.array(values) if values.dtype.kind in "iu" else pd.Series(values).array
                )
                added[name] = blankable.take(origins, allow_fill=True)
        return with_columns(self.whole.table.copy(deep=False), **added)

    def with_crs(self, crs: Any, remedy: str = "the CRS is wrong") -> "Layer":
        """The layer in a CRS that is declared for it. `remedy` is for what cannot be degrees."""
        crs = as_crs(crs)
        if self.crs is not None and not crs.equals(self.crs, ignore_axis_order=True):
            raise ValueError(f"it says that its CRS is {self.crs.name}, not {crs.name}")
        if self.points is not None and self.points.shape[1] != 2:
            raise ValueError(
                f"a CRS needs two coordinates, not {self.axes}: use {option('columns')}"
            )
        extents = self.points if self.points is not None else shapely.bounds(self.geometry)
        for axis, (name, turns) in enumerate([("longitude", 1), ("latitude", 1 / 4)]):
            values = extents[:, axis::2]
            limit = turns * full_turn(crs) if crs.is_geographic else np.inf
            if len(bad := np.argwhere(np.abs(values) > limit + 1e-9)):
                column = self.axes[axis] if self.axes else ", ".join(self.sources) or "geometry"
                raise ValueError(
                    f"row {self.table.index[bad[0, 0]]}, column {column!r}: the {name} "
                    f"{values[tuple(bad[0])]:g} is beyond ±{limit:g}. Correct or remove it, "
                    "or see whether longitude and latitude are swapped. "
                    f"If they are not degrees, {remedy}"
                )
        return replace(self, crs=crs)

    def placeholder_warning(self) -> str:
        """What to say of rows at 0,0 that are far from all others, or ""."""
        if not len(rows := self.table.index[_placeholders(self)]):
            return ""
        return (
            f"row {rows[0]} is at 0,0, far from all others, which often stands for a missing "
            f"position{_affected(len(rows))}. "
            f"It counts as a place, unless you give {option('skip_missing')}"
        )


@contextmanager
def naming(source: object, in_warnings: bool = False) -> Iterator[None]:
    """Put the name of a file or an argument before the message of any error in it.

    A warning is taken to be on the data, so any other file is named `in_warnings` too.
    """
    caught = None
    catching = warnings.catch_warnings(record=True, action="always", category=UserWarning)
    try:
        with catching if in_warnings else nullcontext() as caught:
            yield
    except (ValueError, EOFError) as error:
        raise ValueError(f"{source}: {error}") from None
    finally:
        for warning in caught or ():
            text = str(warning.message)
            is_named = text.startswith((str(source), Path(str(source)).name))
            warnings.warn(text if is_named else f"{source}: {text}", warning.category, stacklevel=1)


def from_frame(frame: Any, source: str = "the layer", skip_missing: bool = False) -> Layer:
    """A GeoDataFrame or GeoSeries, which messages call `source`. Heights are ignored."""
    with naming(source):
        layer = _located(_of_frame(frame), source, "", skip_missing)
    if message := layer.placeholder_warning():
        warnings.warn(f"{source}: {message}", stacklevel=3)
    return layer


def without_positions(frame: Any, reason: str) -> Layer:
    """The rows of any DataFrame. `reason` says why any geometries that it has are not used."""
    if getattr(frame, "active_geometry_name", None) is None:
        return Layer(pd.DataFrame(frame), unplaced=reason)
    table = pd.DataFrame(frame.drop(columns=frame.geometry.name))
    return Layer(table, frame.crs, geometry=frame.geometry.to_numpy(), unplaced=reason)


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
    skip_missing: bool = False,
    as_regions: bool = False,
    quiet: bool = False,
) -> Layer:
    """Read a file. `part` is a sheet or a layer of it, and `crs` is for a file without one.

    With `plain`, coordinates that were presumed to be degrees need not be. With `quiet`, it is for
    the caller to give the layer's `placeholder_warning`. `positions_of` explains the columns. The
    `others` must hold numbers. Warnings name the file if it is read `as_regions`.
    """
    with naming(path, in_warnings=as_regions):
        content = read_file(path, part, encoding, chosen)
        columns.check_count((content.table if isinstance(content, Sheet) else content).shape[1])
        if isinstance(content, Sheet):
            if content.delimiter:
                content = replace(content, table=unguarded(content.table))
            sheet = _unshifted(replace(content, decimal=decimal), chosen, others)
            declared = crs is not None and as_crs(crs).is_geographic
            found = positions_of(sheet, chosen, others, in_degrees=declared, as_regions=as_regions)
            layer, reason, in_degrees = _of_sheet(sheet, found), found.reason, found.in_degrees
            if sheet.delimiter == " ":
                layer, reason = _without_shifted_points(layer, reason, sheet.has_header)
        elif chosen:
            raise ValueError(
                f"it has geometries, so {option('columns')} has no effect: leave it out"
            )
        else:
            layer = replace(_of_frame(content), decimal=decimal)
            reason, in_degrees = "", content.attrs.get(PRESUMED_DEGREES)
        if crs:
            layer = layer.with_crs(crs)
        elif in_degrees and layer.crs is None:
            layer = _presumed_degrees(layer, plain)
        layer = replace(layer, origin=(path.resolve(), part))
        layer = _located(layer, path, reason, skip_missing)
        for name in others:
            layer = layer.having_numbers(name, skip_missing)
    if not quiet and (message := layer.placeholder_warning()):
        warnings.warn(f"{path}: {message}", stacklevel=1)
    return layer


def _unshifted(sheet: Sheet, chosen: Sequence[str], others: Sequence[str]) -> Sheet:
    if sheet.delimiter != " " or not sheet.has_header or sheet.table.empty:
        return sheet
    wanted = [*chosen, *others] if chosen else []
    return replace(sheet, table=ragged.with_fitting_header(sheet.table, wanted))


def _without_shifted_points(layer: Layer, reason: str, has_header: bool) -> tuple[Layer, str]:
    """A short row of a table that was cut at spaces has no position that can be trusted."""
    is_short, own_reason = ragged.short_rows(layer.table, has_header)
    if layer.points is None or layer.geometry is not None or not is_short.any():
        return layer, reason
    points = np.where(is_short.to_numpy()[:, None], np.nan, layer.points)
    is_first = is_short.iloc[np.isnan(points).any(axis=1).argmax()]
    return replace(layer, points=points), own_reason if is_first else reason


def _presumed_degrees(layer: Layer, plain: bool) -> Layer:
    remedy = f"declare their CRS with {option('data_crs')}, or use {option('crs', PLAIN)}"
    try:
        return layer.with_crs("EPSG:4326", remedy)
    except ValueError:
        if not plain:
            raise
        return layer


def _of_frame(frame: Any) -> Layer:
    import geopandas

    if not isinstance(frame, geopandas.GeoDataFrame | geopandas.GeoSeries):
        raise ValueError(
            f"a GeoDataFrame is needed, not {type(frame).__name__}. Make one with "
            "gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(x, y), crs=...)"
        )
    if frame.empty:
        raise ValueError("it has no features")
    table = pd.DataFrame(index=frame.index)
    if isinstance(frame, geopandas.GeoDataFrame):
        table = pd.DataFrame(frame.drop(columns=frame.geometry.name))
    layer, crs = _of_geometry(table, frame.geometry.to_numpy()), frame.crs
    # A local grid is as good as no CRS. Geocentric x and y are not, and `with_crs` refuses them.
    on_earth = crs is not None and (crs.is_geographic or crs.is_projected or crs.is_geocentric)
    return layer.with_crs(crs) if on_earth else layer


def _of_sheet(sheet: Sheet, found: Positions) -> Layer:
    layer = Layer(sheet.table, points=found.points, axes=found.axes)
    if found.points is None:
        layer = _of_geometry(sheet.table, found.geometry)
    layer = replace(layer, sources=found.sources, decimal=sheet.decimal, delimiter=sheet.delimiter)
    return layer.with_crs(found.crs) if found.crs else layer


def _of_geometry(table: pd.DataFrame, geometry: Any) -> Layer:
    geometry = shapely.force_2d(geometry)
    is_point = shapely.get_type_id(geometry) == shapely.GeometryType.POINT
    absent = shapely.is_empty(geometry)
    # A point is invalid if it has NaN, as `points_from_xy` makes of a blank cell.
    absent[is_point] |= ~shapely.is_valid(geometry[is_point])
    geometry[absent] = None
    present = ~shapely.is_missing(geometry)
    if not is_point[present].all():
        return Layer(table, geometry=geometry)
    points = np.full((len(geometry), 2), np.nan)
    points[present] = shapely.get_coordinates(geometry)
    return Layer(table, points=points, geometry=geometry)


def _located(layer: Layer, source: object, reason: str, skip_missing: bool) -> Layer:
    """The rows that have a position, repaired. `reason` may say why the first has none."""
    if layer.points is None:
        layer = replace(layer, geometry=repaired(layer.geometry, layer.table.index, source))
    absent: Any = np.zeros(len(layer.table), bool)
    if layer.geometry is not None:
        absent = shapely.is_missing(layer.geometry)
    elif reason:
        absent = np.isnan(layer.corners()).any(axis=1)
    reason = reason or f"row {layer.table.index[absent.argmax()]}, column 'geometry' is missing"
    if skip_missing and not absent.all():
        absent |= _placeholders(layer)
    return layer.without(absent, reason, "a position", skip_missing)


def _placeholders(layer: Layer) -> Any:
    """With no CRS, the origin is a point like any other."""
    if layer.points is None or layer.crs is None:
        return np.zeros(len(layer.table), bool)
    return placeholders(layer.points, layer.crs)


def _affected(count: int) -> str:
    return f" ({count:,} rows are affected)" if count > 1 else ""
