"""The work of `bdcalib solve`: files, layer, problem, solution, outcome, output."""

import argparse
import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from typing import TextIO

from bdcalib.checks import MAX_CENTERS, above, whole
from bdcalib.cli import outputs
from bdcalib.geo.crs import PLAIN
from bdcalib.io.formats import is_folder
from bdcalib.io.layers import Layer, naming, read_layer
from bdcalib.io.names import with_names
from bdcalib.io.regions import read_regions
from bdcalib.proofs.certify import certify, check_covered
from bdcalib.regions import Region
from bdcalib.siting import summary
from bdcalib.siting.outcome import Outcome, solve_setup
from bdcalib.siting.setup import Request, Setup


def read_solve_write(args: argparse.Namespace) -> int:
    """Returns the exit status. Whatever can be refused is refused before the solve."""
    if args.k is None and args.regions is None:
        raise ValueError("give the number of centres with -k, or --regions, or both")
    if args.k is not None:
        whole("k", args.k, 1, MAX_CENTERS)
    above("--time-limit", args.time_limit, 0, closed=True)
    files = outputs.requested(args)
    with ExitStack() as stack:
        setup = _setup(args, stack)
        outputs.check_formats(setup, files)
        if args.certify:
            check_covered(setup.problem)
        _show(summary.description(setup), sys.stderr if args.json else sys.stdout)
        outcome = solve_setup(setup, seed=args.seed, effort=args.effort, progress=True)
        proof = None
        if args.certify:
            proof = certify(
                setup.problem, outcome.solution, time_limit=args.time_limit, progress=True
            )
            outcome = Outcome(setup, proof.solution)
        # Printed first, so that no failure to write can lose the result.
        _show((summary.as_json if args.json else summary.as_text)(outcome, proof), sys.stdout)
        outputs.write(outcome, files)
    return 0 if outcome.solution.converged else 1


def _setup(args: argparse.Namespace, stack: ExitStack) -> Setup:
    read = partial(
        read_layer,
        chosen=args.columns,
        others=[name for name in (args.weight, args.radius) if name],
        crs=args.data_crs,
        part=args.layer,
        encoding=args.encoding,
        decimal=args.decimal,
        plain=args.crs == PLAIN,
        skip_missing=args.skip_missing,
    )
    request = Request(
        k=args.k, regions=_regions(args), weight=args.weight, radius=args.radius, crs=args.crs
    )
    if is_folder(args.data):
        from bdcalib.siting.folder import FolderSetup
        from bdcalib.workers import connect

        stack.enter_context(connect(args.scheduler))
        return FolderSetup(args.data, partial(read, quiet=True), request)
    if args.scheduler:
        raise ValueError("--scheduler is for a folder of Parquet files")
    return Setup(read(args.data), request)


def _regions(args: argparse.Namespace) -> Layer | Sequence[tuple[str, Region]]:
    if args.regions is not None and args.regions.suffix.lower() != ".toml":
        layer = read_layer(
            args.regions,
            crs=args.regions_crs,
            part=args.regions_layer,
            decimal=args.decimal,
            plain=args.crs == PLAIN,
            skip_missing=args.skip_missing,
            as_regions=True,
        )
        with naming(args.regions):
            return with_names(layer, args.regions_name)
    if args.regions_name:
        raise ValueError("--regions-name is a column, so --regions must name a table or a map")
    if args.regions is None:
        return []
    if args.regions_crs:
        raise ValueError("a TOML file is in the CRS of the data, so --regions-crs does not apply")
    with naming(args.regions):
        return list(zip(*read_regions(args.regions), strict=True))


def _show(text: str, stream: TextIO) -> None:
    try:
        print(text, file=stream, flush=True)
    except BrokenPipeError:  # a reader such as `head` has seen enough, but the files are still due
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
    except OSError as error:
        reason = f"{error.strerror}. No file was changed"
        raise OSError(f"standard output cannot be written: {reason}") from None
