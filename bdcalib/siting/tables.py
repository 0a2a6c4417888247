"""An outcome as files: the table of centres, and that of items with their centres."""

from collections.abc import Iterator
from itertools import starmap
from pathlib import Path
from typing import Any

import pandas as pd
import shapely

from bdcalib.checks import Array
from bdcalib.demand import Demand
from bdcalib.io.columns import find
from bdcalib.io.layers import Layer
from bdcalib.io.output import (
    DRIVERS,
    VERSION,
    as_frame,
    encode_features,
    with_columns,
    write_csv,
    write_features,
)
from bdcalib.siting.outcome import Outcome
from bdcalib.siting.setup import Setup

Rows = tuple[pd.DataFrame, Array | None, Any]  # a table, its points, and its geometry if it has any


def axis_names(layer: Layer) -> list[str]:
    """What to call the coordinates."""
    return layer.axes or (["lon", "lat"] if layer.crs and layer.crs.is_geographic else ["x", "y"])


def check_format(setup: Setup, path: Path, *, with_items: bool) -> None:
    """Raise now what writing the centres, or the items, in this format would after the solve."""
    layer = setup.layer
    if with_items:
        setup.check_same_columns()
    if path.suffix.lower() not in DRIVERS:
        return
    if setup.problem.demand.dim != 2:
        raise ValueError("GeoJSON and GeoPackage need two dimensions: write CSV")
    # One row is enough for the driver to object to the CRS, or to a column's name or type.
    table = layer.table.head(1).drop(columns=layer.axes) if with_items else pd.DataFrame(index=[0])
    table = with_columns(table, center=0, distance=0.0, format_version=VERSION)
    encode_features(as_frame(table, [shapely.Point(0, 0)], layer.crs), path)


def write_centers(outcome: Outcome, path: Path) -> None:
    """A row per centre."""
    _write(outcome, iter([(outcome.clusters.reset_index(), outcome.positions, None)]), path)


def write_assignments(outcome: Outcome, path: Path) -> None:
    """The input's rows with their centres. The numbers that were used return in plain form."""
    setup = outcome.setup

    def rows(layer: Layer, demand: Demand) -> Rows:
        table = outcome.assignments(layer, demand)
        for name in filter(None, (setup.request.weight, setup.request.radius)):
            column = find(layer.table, name)
            if not pd.api.types.is_numeric_dtype(table[column]):
                table[column] = layer.numbers(name)
        return table.drop(columns=layer.axes), layer.points, layer.geometry

    _write(outcome, starmap(rows, setup.parts()), path)


def _write(outcome: Outcome, parts: Iterator[Rows], path: Path) -> None:
    if path.suffix.lower() in DRIVERS:
        ((table, points, geometry),) = parts
        geometry = shapely.points(points) if geometry is None else geometry
        table = with_columns(table, format_version=VERSION)
        write_features(as_frame(table, geometry, outcome.setup.layer.crs), path)
    else:
        write_csv((_flat(axis_names(outcome.setup.layer), *part) for part in parts), path)


def _flat(
    axes: list[str], table: pd.DataFrame, points: Array | None, geometry: Any
) -> pd.DataFrame:
    if points is None:
        return with_columns(table, wkt=shapely.to_wkt(geometry, -1), format_version=VERSION)
    return with_columns(
        table, **dict(zip(axes, points.T, strict=True)) | {"format_version": VERSION}
    )
