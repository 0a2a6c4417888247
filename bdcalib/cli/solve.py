"""`bdcalib solve`: from the user's files to a summary, tables and a map."""

import argparse
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TextIO

from bdcalib.certificate import certify, check_covered
from bdcalib.checks import MAX_CENTERS, above, whole
from bdcalib.cli import results
from bdcalib.geo.placement import Placement, solve_task
from bdcalib.geo.plane import PLAIN
from bdcalib.geo.task import Task
from bdcalib.io.atomic import check_writable, replacing_all
from bdcalib.io.layers import Layer, naming, read_layer
from bdcalib.io.output import DRIVERS
from bdcalib.io.regions import read_regions
from bdcalib.regions import Region

OUTPUTS = {
    "centers": (results.write_centers, (".csv", *DRIVERS)),
    "assignments": (results.write_assignments, (".csv", *DRIVERS)),
    "map": (results.write_map, (".png", ".svg")),
}


class _NotWritten(OSError):
    """A failure that already names its file."""


def run(args: argparse.Namespace) -> int:
    """Read, solve, report and write."""
    if args.k is None and args.regions is None:
        raise ValueError("give the number of centres with -k, or --regions, or both")
    if args.k is not None:
        whole("k", args.k, 1, MAX_CENTERS)
    above("--time-limit", args.time_limit, 0, closed=True)
    outputs = _outputs(args)
    with ExitStack() as stack:
        task = _task(args, stack)
        for kind, path in outputs.items():
            with _writing(path):
                results.check_format(task, path, with_items=kind == "assignments")
        if args.certify:
            check_covered(task.problem)
        stream = sys.stderr if args.json else sys.stdout
        _show(results.description(task, args.weight), stream)
        result, proof = solve_task(task, seed=args.seed, effort=args.effort, progress=True), None
        if args.certify:
            proof = certify(
                task.problem, result.solution, time_limit=args.time_limit, progress=True
            )
            result = replace(result, solution=proof.solution)
        # Printed first, so that no failure to write can lose the result.
        _show((results.as_json if args.json else results.as_text)(result, proof), sys.stdout)
        _write(result, outputs)
    return 0 if result.solution.converged else 1


def _show(text: str, stream: TextIO) -> None:
    try:
        print(text, file=stream, flush=True)
    except BrokenPipeError:  # a reader such as `head` has seen enough, but the files are still due
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


@contextmanager
def _writing(name: object) -> Iterator[None]:
    """Give every failure to write the same exit status, and name the file and not its scratch."""
    try:
        yield
    except _NotWritten:
        raise
    except (OSError, ValueError, RuntimeError, MemoryError) as error:
        reason = getattr(error, "strerror", None) or str(error) or "out of memory"
        raise _NotWritten(f"{name} cannot be written: {reason}. No file was changed") from None


def _write(result: Placement, outputs: dict[str, Path]) -> None:
    paths = list(outputs.values())
    with _writing(" or ".join(map(str, paths))), replacing_all(paths) as scratches:
        for (kind, path), scratch in zip(outputs.items(), scratches, strict=True):
            with _writing(path):
                OUTPUTS[kind][0](result, scratch)


def _is_folder(path: Path) -> bool:
    return path.is_dir() and path.suffix.lower() != ".gdb"  # which GDAL reads as one file


def _task(args: argparse.Namespace, stack: ExitStack) -> Task:
    read = partial(
        read_layer,
        chosen=args.columns,
        others=[name for name in (args.weight, args.radius) if name],
        crs=args.data_crs,
        part=args.layer,
        encoding=args.encoding,
        decimal=args.decimal,
        plain=args.crs == PLAIN,
    )
    rest = args.k, _regions(args), args.weight, args.radius, args.crs
    if _is_folder(args.data):
        from bdcalib.cluster import connect
        from bdcalib.geo.folder import FolderTask

        stack.enter_context(connect(args.scheduler))
        return FolderTask(args.data, read, *rest)
    if args.scheduler:
        raise ValueError("--scheduler is for a folder of Parquet files")
    return Task(read(args.data), *rest)


def _outputs(args: argparse.Namespace) -> dict[str, Path]:
    """The files to write, checked before any work is done."""
    outputs = {kind: getattr(args, kind) for kind in OUTPUTS if getattr(args, kind)}
    taken = [path for path in (args.data, args.regions) if path]
    for kind, path in outputs.items():
        endings = (".csv",) if kind == "assignments" and _is_folder(args.data) else OUTPUTS[kind][1]
        if path.suffix.lower() not in endings or path.is_dir():
            raise ValueError(f"--{kind} must name a file that ends in {' or '.join(endings)}")
        with _writing(path):
            check_writable(path)
            # SQLite would apply the old file's journal to the new file, and so corrupt it.
            for journal in (Path(f"{path.resolve()}-{end}") for end in ("wal", "journal")):
                if path.suffix.lower() == ".gpkg" and os.path.exists(journal):
                    raise OSError(f"another program has it open, or has left {journal.name}")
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
            args.regions,
            crs=args.regions_crs,
            part=args.regions_layer,
            decimal=args.decimal,
            plain=args.crs == PLAIN,
        )
    if args.regions_crs:
        raise ValueError("a TOML file is in the CRS of the data, so --regions-crs does not apply")
    with naming(args.regions):
        return list(zip(*read_regions(args.regions), strict=True))
