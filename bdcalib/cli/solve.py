"""`bdcalib solve`."""

import argparse
from pathlib import Path
from typing import Any

from bdcalib.solver.objectives import OBJECTIVES

SUMMARY = "place centres for your own data"
TIME_LIMIT = 60.0  # seconds
FILE: dict[str, Any] = {"type": Path, "metavar": "FILE"}
SEVERAL: dict[str, Any] = {"nargs": "+", "action": "extend"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add(
        "data",
        type=Path,
        metavar="DATA",
        help="CSV, a workbook, JSON, NumPy, TSPLIB, a vector file or Parquet, packed or not; "
        "or a folder of Parquet files",
    )
    add(
        "-k",
        type=_count_or_range,
        metavar="N",
        help="the number of centres, fixed sites included; a range such as 2..10, to compare; "
        "or 'fewest', for the least that meet the limits",
    )
    add(
        "--regions",
        **FILE,
        help="polygons and sites, or a TOML file: a centre for each, unless -k is given",
    )
    add("--weight", metavar="COLUMN", help="how much each item counts")
    add(
        "--load",
        type=_one_or_column,
        metavar="COLUMN",
        help="what each item adds to its centre's load, or 1 to count items (default: its weight)",
    )
    add("--centroids", action="store_true", help="take lines and polygons as points")
    add("--radius", metavar="COLUMN", help="makes each item a ball; in metres if there is a CRS")
    add(
        "--objective",
        choices=list(OBJECTIVES),
        help="sum the squares of the distances (the default), or the distances",
    )
    for flag, which in (("--min-load", "least"), ("--max-load", "greatest")):
        add(
            flag,
            type=_number_or_column,
            metavar="LOAD",
            help=f"the {which} load that a centre serves: a number, "
            "or a column of the regions or the candidates",
        )
    add(
        "--max-distance",
        metavar="LENGTH",
        help="no item is farther from its centre: in metres if there is a CRS, or as in 50km; "
        "with --costs, in the table's unit",
    )
    add("--candidates", **FILE, help="sites for the centres to choose among")
    add(
        "--keep",
        **SEVERAL,
        metavar="NAME",
        help="candidates that must be open. They count in -k, and without -k they are scored",
    )
    add("--exclude", **SEVERAL, metavar="NAME", help="candidates or fixed sites to strike off")
    add(
        "--costs",
        **FILE,
        help="travel times or road distances from the items to the sites, summed as they stand: "
        "a row per pair, or a row per item and a column per site",
    )
    add("--crs", help="the projection to solve in, or 'plain' for the coordinates as they stand")
    add("--seed", type=int, default=0, help="of the search (default %(default)s)")
    add(
        "--effort",
        type=float,
        default=1.0,
        help="scales the search and its time (default %(default)s)",
    )

    add("--certify", action="store_true", help="prove how near the result is to the best possible")
    add(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help=f"for the proof of --certify (default {TIME_LIMIT:g})",
    )
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler, for a folder of Parquet files")

    add = parser.add_argument_group("reading").add_argument
    add(
        "--columns",
        nargs="+",
        default=[],
        metavar="COLUMN",
        help="the coordinates, x or longitude first, by name or by position from 1; "
        "or one column of WKT; or one of pairs, as in position:lat,lon",
    )
    add(
        "--regions-columns",
        nargs="+",
        metavar="COLUMN",
        help="the same for the regions and the candidates",
    )
    add(
        "--skip-missing",
        action="store_true",
        help="leave out rows with no position, weight, load or radius, or at 0,0 far from others; "
        "with --costs, also items that reach no site",
    )
    add(
        "--regions-name",
        metavar="COLUMN",
        help="the column that names the regions and the candidates",
    )
    add("--id", metavar="COLUMN", help="the column of the data whose ids the costs use")
    add(
        "--costs-columns",
        nargs=3,
        metavar=("ITEM", "SITE", "COST"),
        help="the columns of costs that have a row per pair, by name or by position from 1",
    )
    add(
        "--no-way",
        **SEVERAL,
        metavar="VALUE",
        help="costs that mean that there is no way, such as -999",
    )
    add("--data-crs", metavar="CRS", help="the CRS of data that names none, such as EPSG:32633")
    add("--regions-crs", metavar="CRS", help="the same for the regions and the candidates")
    add("--layer", metavar="NAME", help="the sheet, layer, list or archive member of the data")
    add("--regions-layer", metavar="NAME", help="the same for the regions")
    add("--candidates-layer", metavar="NAME", help="the same for the candidates")
    add("--costs-layer", metavar="NAME", help="the same for the costs")
    add("--encoding", metavar="NAME", help="the encoding of the data and the costs, such as cp1250")
    add("--regions-encoding", metavar="NAME", help="the same for the regions and the candidates")
    add(
        "--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, a point or a comma"
    )

    add = parser.add_argument_group("writing").add_argument
    add("--centers", **FILE, help="the centres, as .csv, .geojson or .gpkg")
    add("--assignments", **FILE, help="the items with their centres, likewise")
    add("--map", **FILE, help="a picture, as .png or .svg; for a range of k, curves")
    add("--json", action="store_true", help="print the result as JSON")


def _count_or_range(text: str) -> int | range | str:
    if text == "fewest":
        return text
    first, dots, last = text.partition("..")
    try:
        ks = range(int(first), int(last if dots else first) + 1)
    except ValueError:
        ks = range(0)
    if not ks:
        raise argparse.ArgumentTypeError(
            f"give a number, fewest, or a rising range as in 2..10: {text!r}"
        )
    return ks if dots else ks[0]


def _one_or_column(text: str) -> int | str:
    return 1 if text == "1" else text


def _number_or_column(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def run(args: argparse.Namespace) -> int:
    """Run the command, and return its exit status."""
    from bdcalib.cli.solving import read_solve_write
    from bdcalib.solver.kernels.compiler import announcing

    with announcing():
        return read_solve_write(args, TIME_LIMIT)
