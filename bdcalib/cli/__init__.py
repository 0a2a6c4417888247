"""The command line. Results go to stdout and progress to stderr; exit 2 means bad input.

Each command imports what it needs, so that none waits for another's libraries.
"""

import argparse
import io
import json
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from bdcalib import __version__
from bdcalib.progress import counted


def _book(args: argparse.Namespace) -> int:
    from bdcalib.paper.book import build

    print(build(args.output))
    return 0


def _verify(args: argparse.Namespace) -> int:
    from tabulate import tabulate

    from bdcalib.paper import claims
    from bdcalib.paper.datasets import AUTHORS_TABLE

    results = claims.verify(counted(claims.load(), "verifying"))
    failed = sum(not result.ok for result in results)
    skipped = sum(result.computed is None for result in results)
    if args.json:
        rows = [
            vars(result.claim) | vars(result) | {"claim": result.claim.claim} for result in results
        ]
        print(json.dumps({"version": 1, "ok": not failed, "claims": rows}, indent=1))
    else:
        print(tabulate([result.row() for result in results], "keys", disable_numparse=True))
        print(f"\n{len(results)} claims: {failed} failed, {skipped} skipped.")
        if skipped:
            print(f"To check those too, set {AUTHORS_TABLE} to the authors' table of cities.")
    return 1 if failed else 0


def _rerun(args: argparse.Namespace) -> int:
    from bdcalib.paper import book, notebooks, parameters

    chapter = notebooks.find(args.chapter)
    if args.list:
        for known in parameters.declared(chapter).values():
            print(f"{known.name}: {known.kind} = {known.default!r}\n    {known.help}")
        return 0
    given = (parameters.from_file(args.file) if args.file else {}) | dict(args.parameter)
    print(*book.rerun(chapter, parameters.checked(chapter, given), args.output), sep="\n")
    return 0


def _study(args: argparse.Namespace) -> int:
    from bdcalib.paper import example, study

    plan = study.Plan(args.example, args.rules, args.seed, example(args.example).table)
    tasks = plan.tasks(args.runs, args.sizes, args.dims)
    pool = (
        study.dask_workers(args.scheduler) if args.scheduler else study.local_workers(args.workers)
    )
    with pool as workers:
        done = study.run_study(
            plan, tasks, args.output or Path(f"study-{plan.example}.jsonl"), workers
        )
    if plan.table:
        print(f"Table of cities: {plan.table}\n")
    for method in ("bdca", "adaptive-bdca"):
        for quantity in ("iterations", "passes", "seconds"):
            print(f"{quantity}, dca / {method}\n{done.ratios(quantity, method).round(2)}\n")
    return 0


def _solve(args: argparse.Namespace) -> int:
    from bdcalib.cli.solve import run

    return run(args)


def _solve_arguments(solve: argparse.ArgumentParser) -> None:
    add = solve.add_argument
    add(
        "data",
        type=Path,
        metavar="DATA",
        help="CSV, xlsx, NumPy, TSPLIB, a vector file, or a Parquet file or folder",
    )
    add("-k", type=int, metavar="N", help="the number of centres, fixed sites included")
    add(
        "--regions",
        type=Path,
        metavar="FILE",
        help="polygons and sites, or a TOML file: a centre for each, unless -k is given",
    )
    add("--weight", metavar="COLUMN", help="how much each item counts")
    add("--radius", metavar="COLUMN", help="makes each item a ball; in metres if there is a CRS")
    add("--crs", help="the projection to solve in, or 'plain' for the coordinates as they stand")
    add("--seed", type=int, default=0, help="of the search (default %(default)s)")
    add(
        "--effort",
        type=float,
        default=1.0,
        help="scales the search and its time (default %(default)s)",
    )

    add("--certify", action="store_true", help="try to prove the result globally optimal")
    add(
        "--time-limit",
        type=float,
        default=60.0,
        metavar="SECONDS",
        help="for the proof (default %(default)s)",
    )
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler, for a folder of Parquet files")

    add = solve.add_argument_group("reading").add_argument
    add(
        "--columns",
        nargs="+",
        default=[],
        metavar="COLUMN",
        help="the coordinates, x or longitude first, by name or by position from 1",
    )
    add("--data-crs", metavar="CRS", help="the CRS of data that names none, such as EPSG:32633")
    add("--regions-crs", metavar="CRS", help="the same for the regions")
    add("--layer", metavar="NAME", help="the sheet or layer of the data")
    add("--regions-layer", metavar="NAME", help="the same for the regions")
    add("--encoding", metavar="NAME", help="the encoding of the data, such as cp1250")
    add(
        "--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, a point or a comma"
    )

    add = solve.add_argument_group("writing").add_argument
    add("--centers", type=Path, metavar="FILE", help="the centres, as .csv, .geojson or .gpkg")
    add("--assignments", type=Path, metavar="FILE", help="the items with their centres, likewise")
    add("--map", type=Path, metavar="FILE", help="a picture, as .png or .svg")
    add("--json", action="store_true", help="print the result as JSON")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="bdcalib", description="Clustering with constraints.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(run: object, name: str, summary: str) -> argparse.ArgumentParser:
        # No abbreviations: a later flag would otherwise break scripts that use them.
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.set_defaults(run=run)
        return sub

    _solve_arguments(command(_solve, "solve", "place centres for your own data"))

    book = command(_book, "book", "execute every chapter and render the book")
    book.add_argument(
        "--output",
        type=Path,
        default="_build/html",
        metavar="DIR",
        help="where the pages go (default %(default)s)",
    )

    verify = command(_verify, "verify", "recompute the paper's claims; exit 1 if one fails")
    verify.add_argument("--json", action="store_true", help="print JSON instead of a table")

    rerun = command(_rerun, "rerun", "run one chapter with new parameters")
    rerun.add_argument("chapter", metavar="CHAPTER", help="such as eil76 or cities50")
    rerun.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter; may be repeated",
    )
    rerun.add_argument("-f", "--file", type=Path, help="a YAML file of parameters; -p overrides it")
    rerun.add_argument("--list", action="store_true", help="show the chapter's parameters")
    rerun.add_argument(
        "--output",
        type=Path,
        default="rerun",
        metavar="DIR",
        help="where the notebook and the page go (default %(default)s)",
    )

    study = command(_study, "study", "run a scaling study; run it again to resume")
    study.add_argument("example", metavar="EXAMPLE", help="7.2 or 7.5; the others have one cell")
    study.add_argument(
        "--runs", type=int, default=100, help="starts per cell (default %(default)s)"
    )
    study.add_argument(
        "--seed", type=int, default=0, help="of the data and starts (default %(default)s)"
    )
    study.add_argument("--rules", default="as-run", help="as-run (the default) or as-printed")
    study.add_argument(
        "--sizes", type=int, nargs="+", metavar="N", help="numbers of items (default the paper's)"
    )
    study.add_argument(
        "--dims", type=int, nargs="+", metavar="D", help="dimensions (default the paper's)"
    )
    where = study.add_mutually_exclusive_group()
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    where.add_argument("--workers", type=int, metavar="N", help="processes (default one per core)")
    study.add_argument(
        "--output", type=Path, metavar="FILE", help="the study's file (default study-EXAMPLE.jsonl)"
    )
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a name that the console lacks is no failure
    args = _parser().parse_args(argv)
    try:
        with warnings.catch_warnings(action="default", category=UserWarning):
            warnings.showwarning = lambda text, *_: print(
                f"bdcalib: warning: {text}", file=sys.stderr
            )
            return int(args.run(args))
    except (ValueError, OSError) as error:
        print(f"bdcalib: error: {error}", file=sys.stderr)
        return 2
    except (RuntimeError, MemoryError) as error:
        print(f"bdcalib: failed: {str(error) or 'out of memory'}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("bdcalib: interrupted", file=sys.stderr)
        return 130
