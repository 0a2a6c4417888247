"""`bdcalib solve`: from the user's files to a summary, tables and a map."""

import argparse
import json
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd
import shapely
from tabulate import tabulate

from bdcalib.checks import MAX_CENTERS, Array, whole
from bdcalib.geo.placement import Placement, Task, with_columns
from bdcalib.io.atomic import replacing
from bdcalib.io.layers import Layer, naming, read_layer
from bdcalib.io.output import DRIVERS, VERSION, write_csv, write_features
from bdcalib.io.regions import read_regions
from bdcalib.regions import Region

OUTPUTS = {
    "centers": (".csv", *DRIVERS),
    "assignments": (".csv", *DRIVERS),
    "map": (".png", ".svg"),
}


def run(args: argparse.Namespace) -> int:
    """Read, solve, write and report."""
    if args.k is None and args.regions is None:
        raise ValueError("give the number of centres with -k, or --regions, or both")
    if args.k is not None:
        whole("k", args.k, 1, MAX_CENTERS)
    outputs = _outputs(args)
    regions = _regions(args)
    layer = read_layer(
        args.data,
        chosen=args.columns,
        others=[name for name in (args.weight, args.radius) if name],
        crs=args.data_crs,
        part=args.layer,
        encoding=args.encoding,
        decimal=args.decimal,
    )
    task = Task(layer, args.k, regions, args.weight, args.radius, args.crs)
    if task.problem.demand.dim != 2 and any(p.suffix.lower() in DRIVERS for p in outputs.values()):
        raise ValueError("GeoJSON and GeoPackage need two dimensions: write CSV")
    print(
        _printable(_description(task, args)),
        file=sys.stderr if args.json else sys.stdout,
        flush=True,
    )
    result = task.solve(seed=args.seed, effort=args.effort, progress=True)
    table, positions = result._summary()
    with ExitStack() as stack:  # no file is replaced until all are written
        for kind, path in outputs.items():
            _write(kind, result, stack.enter_context(replacing(path)))
    print(_as_json(result, table, positions) if args.json else _as_text(result, table, positions))
    return 0 if result.solution.converged else 1


def _outputs(args: argparse.Namespace) -> dict[str, Path]:
    """The files to write, checked before any work is done."""
    outputs = {kind: getattr(args, kind) for kind in OUTPUTS if getattr(args, kind)}
    taken = [path for path in (args.data, args.regions) if path]
    for kind, path in outputs.items():
        if path.suffix.lower() not in OUTPUTS[kind] or path.is_dir():
            raise ValueError(f"--{kind} must name a file that ends in {' or '.join(OUTPUTS[kind])}")
        for other in taken:
            same = path.exists() and other.exists() and path.samefile(other)
            if same or path.resolve() == other.resolve():
                raise ValueError(f"--{kind} would overwrite {other}: choose another name")
        taken.append(path)
    return outputs


def _regions(args: argparse.Namespace) -> Layer | Sequence[tuple[str, Region]]:
    if args.regions is None:
        return []
    if args.regions.suffix.lower() != ".toml":
        return read_layer(
            args.regions, crs=args.regions_crs, part=args.regions_layer, decimal=args.decimal
        )
    if args.regions_crs:
        raise ValueError("a TOML file is in the CRS of the data, so --regions-crs does not apply")
    with naming(args.regions):
        return list(zip(*read_regions(args.regions), strict=True))


def _axes(layer: Layer) -> list[str]:
    return layer.axes or (["lon", "lat"] if layer.crs and layer.crs.is_geographic else ["x", "y"])


def _description(task: Task, args: argparse.Namespace) -> str:
    source = f"the columns {', '.join(task.layer.axes)}" if task.layer.axes else "their geometry"
    weights = f", weighted by {args.weight}" if args.weight else ""
    plane = "Coordinates are taken as a plane, and distances are in their unit."
    if task.plane.metric:
        plane = f"Solving in {task.plane.crs.name}; distances are in metres."
    return f"{len(task.problem.demand):,} items, located by {source}{weights}. {plane}"


def _printable(text: str) -> str:
    """Without the control characters that a terminal would obey."""
    return "".join(c if c.isprintable() else " " for c in text)


def _as_text(result: Placement, table: pd.DataFrame, positions: Array) -> str:
    axes, solution = _axes(result._task.layer)[:6], result.solution
    rows = [
        [
            row.Index,
            _printable(row.name),
            *(f"{x:.9g}" for x in position[:6]),
            f"{row.items:,}",
            f"{row.weight:,.10g}",
            f"{row.rms_distance:.6g}",
        ]
        for row, position in zip(table.itertuples(), positions, strict=True)
    ]
    header = ["centre", "name", *map(_printable, axes), "items", "weight", "rms distance"]
    align = ["right", "left", *["right"] * (len(header) - 2)]
    return (
        f"\n{tabulate(rows, header, disable_numparse=True, colalign=align)}\n\n"
        f"cost {solution.cost:.10g}, violation {solution.violation:.2g}, {solution.status}"
    )


def _as_json(result: Placement, table: pd.DataFrame, positions: Array) -> str:
    solution, layer = result.solution, result._task.layer
    record: dict[str, Any] = {"format": "bdcalib-solution", "version": VERSION}
    record |= {"centers": positions.tolist(), "cost": solution.cost}
    record |= {"violation": solution.violation, "status": solution.status}
    record |= {"columns": _axes(layer), "crs": layer.crs.to_string() if layer.crs else None}
    record |= {"unit": "metre" if result._task.plane.metric else None}
    return json.dumps(record | {"clusters": table.to_dict("records")}, indent=1)


def _write(kind: str, result: Placement, path: Path) -> None:
    layer = result._task.layer
    if kind == "map":
        from matplotlib.figure import Figure

        from bdcalib.geo.maps import plot

        figure = Figure((9, 7), layout="constrained")
        plot(result, figure.subplots())
        figure.savefig(path, dpi=150, bbox_inches="tight")
        return
    points: Array | None
    if kind == "centers":
        table, points = result._summary()
        table, geometry, axes = table.reset_index(), None, _axes(layer)
    else:
        table, points, geometry = result._assignments(), layer.points, layer.geometry
        axes = _axes(layer)
        table = table.drop(columns=layer.axes)  # they return as numbers, however they were typed
    if path.suffix.lower() in DRIVERS:
        geometry = shapely.points(points) if geometry is None else geometry
        write_features(result._frame(with_columns(table, format_version=VERSION), geometry), path)
    else:
        place = (
            {"wkt": shapely.to_wkt(geometry, -1)}
            if points is None
            else dict(zip(axes, points.T, strict=True))
        )
        write_csv(with_columns(table, **place, format_version=VERSION), path)
