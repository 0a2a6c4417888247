"""`bdcalib study`."""

import argparse
from pathlib import Path

SUMMARY = "run a scaling study; run it again to resume"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add("example", metavar="EXAMPLE", help="the paper's number, 1 to 5; only 2 and 5 have a grid")
    add(
        "--method",
        action="append",
        metavar="METHOD",
        help="a method's name, or FILE.py:FUNCTION for your own; repeat it for each method to "
        "compare (default dca, bdca and adaptive-bdca)",
    )
    add("--data-sets", type=int, metavar="N", help="random data sets in each cell (default 1)")
    add("--runs", type=int, help="starts on each data set (default 100, or 1 with --data-sets)")
    add("--seed", type=int, default=0, help="of the data and starts (default %(default)s)")
    add(
        "--rules",
        default="as-run",
        help="as-run (the default), as-printed, or equal: one stopping rule for every method",
    )
    add("--sizes", type=int, nargs="+", metavar="N", help="numbers of items (default the paper's)")
    add("--dims", type=int, nargs="+", metavar="D", help="dimensions (default the paper's)")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    where.add_argument("--workers", type=int, metavar="N", help="processes (default one per core)")
    add(
        "--output", type=Path, metavar="FILE", help="the study's file (default study-EXAMPLE.jsonl)"
    )


def run(args: argparse.Namespace) -> int:
    """Run the command, and return its exit status."""
    from bdcalib.paper import example, study
    from bdcalib.paper.examples import METHODS
    from bdcalib.paper.study_file import all_runs
    from bdcalib.paper.study_methods import read_methods
    from bdcalib.paper.study_summary import summary

    table, methods = example(args.example).table, read_methods(args.method or METHODS)
    plan = study.Plan(args.example, args.rules, args.seed, table, methods)
    data_sets, usual_runs = (1, 100) if args.data_sets is None else (args.data_sets, 1)
    runs = usual_runs if args.runs is None else args.runs
    tasks = plan.tasks(runs, args.sizes, args.dims, data_sets)
    pool = (
        study.dask_workers(args.scheduler) if args.scheduler else study.local_workers(args.workers)
    )
    with pool as workers:
        done = study.run_study(plan, tasks, args.output or _default_file(args.example), workers)
    print(summary(done))
    return 1 if (all_runs(done)["status"] == "error").any() else 0


def _default_file(example: str) -> Path:
    """The file named for the example as it was typed, unless one was begun under its other form."""
    from bdcalib.paper.numbering import name_of, number_of

    forms = (example, number_of(example), name_of(example))
    paths = [Path(f"study-{form}.jsonl") for form in forms]
    return next((path for path in paths if path.exists()), paths[0])
