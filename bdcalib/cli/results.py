"""What `bdcalib solve` prints and writes."""

import json
from collections.abc import Iterator
from itertools import starmap
from pathlib import Path
from typing import Any

import pandas as pd
import shapely
from tabulate import tabulate

from bdcalib.certificate import Certificate
from bdcalib.checks import Array
from bdcalib.demand import Demand
from bdcalib.geo.placement import Placement, as_frame, with_columns
from bdcalib.geo.task import Task
from bdcalib.io.columns import find
from bdcalib.io.layers import Layer
from bdcalib.io.output import DRIVERS, VERSION, encode_features, write_csv, write_features

SHOWN_AXES = 6
Rows = tuple[pd.DataFrame, Array | None, Any]  # a table, its points, and its geometry if it has any


def _axes(layer: Layer) -> list[str]:
    return layer.axes or (["lon", "lat"] if layer.crs and layer.crs.is_geographic else ["x", "y"])


def _printable(text: str) -> str:
    """Without the control characters that a terminal would obey."""
    return "".join(c if c.isprintable() else " " for c in text)


def description(task: Task, weight: str | None) -> str:
    """How the data was understood."""
    source = f"the columns {', '.join(task.layer.axes)}" if task.layer.axes else "their geometry"
    source += f", weighted by {weight}" if weight else ""
    plane = "Coordinates are taken as a plane, and distances are in their unit."
    if task.plane.metric:
        plane = f"Solving in {task.plane.crs.name}; distances are in metres."
    return f"{len(task.problem.demand):,} items, located by {_printable(source)}.\n{plane}"


def as_text(result: Placement, proof: Certificate | None) -> str:
    """The summary, with a line per centre."""
    (table, positions), solution = result._summary, result.solution
    rows = [
        [
            row.Index,
            _printable(row.name),
            *(f"{x:.9g}" for x in position[:SHOWN_AXES]),
            f"{row.items:,}",
            f"{row.weight:,.10g}",
            f"{row.rms_distance:.6g}",
        ]
        for row, position in zip(table.itertuples(), positions, strict=True)
    ]
    axes = map(_printable, _axes(result._task.layer)[:SHOWN_AXES])
    header = ["centre", "name", *axes, "items", "weight", "rms distance"]
    align = ["right", "left", *["right"] * (len(header) - 2)]
    text = (
        f"\n{tabulate(rows, header, disable_numparse=True, colalign=align)}\n\n"
        f"cost {solution.cost:.10g}, violation {solution.violation:.2g}, {solution.status}"
    )
    if proof:
        text += (
            f"\n{'proved optimal' if proof.proved else 'not proved within the limit'}: "
            f"lower bound {proof.lower_bound:.10g}, gap {proof.gap:.2g}, {proof.nodes:,} nodes"
        )
    return text


def as_json(result: Placement, proof: Certificate | None) -> str:
    """The summary, for programs."""
    (table, positions), solution, layer = result._summary, result.solution, result._task.layer
    record = {
        "format": "bdcalib-solution",
        "version": VERSION,
        "centers": positions.tolist(),
        "cost": solution.cost,
        "violation": solution.violation,
        "status": solution.status,
        "columns": _axes(layer),
        "crs": layer.crs.to_string() if layer.crs else None,
        "unit": "metre" if result._task.plane.metric else None,
        "clusters": table.to_dict("records"),
    }
    if proof:
        record |= {name: getattr(proof, name) for name in ("lower_bound", "gap", "proved")}
    return json.dumps(record, indent=1)


def check_format(task: Task, path: Path, *, with_items: bool) -> None:
    """Raise now what writing the centres, or the items, in this format would after the solve."""
    layer = task.layer
    if with_items:
        task.check_same_columns()
    if path.suffix.lower() not in DRIVERS:
        return
    if task.problem.demand.dim != 2:
        raise ValueError("GeoJSON and GeoPackage need two dimensions: write CSV")
    # One row is enough for the driver to object to the CRS, or to a column's name or type.
    table = layer.table.head(1).drop(columns=layer.axes) if with_items else pd.DataFrame(index=[0])
    table = with_columns(table, center=0, distance=0.0, format_version=VERSION)
    encode_features(as_frame(table, [shapely.Point(0, 0)], layer.crs), path)


def write_centers(result: Placement, path: Path) -> None:
    """A row per centre."""
    table, positions = result._summary
    _write(result, iter([(table.reset_index(), positions, None)]), path)


def write_assignments(result: Placement, path: Path) -> None:
    """The input's rows with their centres. The numbers that were used return in plain form."""
    task = result._task

    def rows(layer: Layer, demand: Demand) -> Rows:
        table = result._assignments(layer, demand)
        for name in filter(None, (task.weight, task.radius)):
            column = find(layer.table, name)
            if not pd.api.types.is_numeric_dtype(table[column]):
                table[column] = layer.numbers(name)
        return table.drop(columns=layer.axes), layer.points, layer.geometry

    _write(result, starmap(rows, task.parts()), path)


def write_map(result: Placement, path: Path) -> None:
    """The picture that `plot` draws."""
    from matplotlib.figure import Figure

    from bdcalib.geo.maps import plot

    figure = Figure((9, 7), layout="constrained")
    plot(result, figure.subplots())
    figure.savefig(path, dpi=150, bbox_inches="tight")


def _write(result: Placement, parts: Iterator[Rows], path: Path) -> None:
    if path.suffix.lower() in DRIVERS:
        ((table, points, geometry),) = parts
        geometry = shapely.points(points) if geometry is None else geometry
        write_features(result._frame(with_columns(table, format_version=VERSION), geometry), path)
    else:
        write_csv((_flat(_axes(result._task.layer), *part) for part in parts), path)


def _flat(
    axes: list[str], table: pd.DataFrame, points: Array | None, geometry: Any
) -> pd.DataFrame:
    if points is None:
        return with_columns(table, wkt=shapely.to_wkt(geometry, -1), format_version=VERSION)
    return with_columns(
        table, **dict(zip(axes, points.T, strict=True)) | {"format_version": VERSION}
    )
