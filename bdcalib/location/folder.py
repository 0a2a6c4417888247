"""A folder of Parquet files as one setup. No process holds more than a few files at a time."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bdcalib import workers
from bdcalib.disk.options import worded
from bdcalib.extensions.globe.plane import outer_sample
from bdcalib.location.files.layers import Layer, naming
from bdcalib.location.setup import Request, Setup, demand_of
from bdcalib.location.space import Space
from bdcalib.solver.checks import Array
from bdcalib.solver.demand import Balls, Demand, Points
from bdcalib.solver.demand.partitioned import each

Reader = Callable[[Path], Layer]


class Survey(NamedTuple):
    """What is known of a file without holding its rows."""

    length: int
    sample: Layer
    skipped: int
    #: A worker's own warnings would not reach the user.
    warning: str


class FolderSetup(Setup):
    """Its `layer` holds only a sample of the points, from which the space is chosen."""

    is_in_memory = False

    def __init__(self, folder: Path, read: Reader, request: Request) -> None:
        for given, what in ((request.load, "loads are"), (request.costs, "a table of costs is")):
            if given is not None:
                raise ValueError(f"{folder}: {what} for data in one file, and not in a folder")
        found = sorted(_data_files(folder.resolve()))
        surveys = zip(found, each(worded(partial(_survey, read)), found), strict=True)
        files = {path: survey for path, survey in surveys if survey}
        if not files:
            raise ValueError(f"{folder} holds no .parquet file with any rows")
        self.read, self.paths = read, list(files)
        self.lengths, samples, self.skips, _ = zip(*files.values(), strict=True)
        if doubts := [f"{path}: {file.warning}" for path, file in files.items() if file.warning]:
            others = f". {len(doubts):,} files have such rows" if len(doubts) > 1 else ""
            warnings.warn(doubts[0] + others, stacklevel=1)
        for path, sample in zip(self.paths, samples, strict=True):
            if (sample.axes, sample.crs) != (samples[0].axes, samples[0].crs):
                raise ValueError(
                    f"{path} has other coordinates or another CRS than {self.paths[0]}"
                )
        self.headers = [list(sample.table.columns) for sample in samples]
        layer = replace(samples[0], points=np.vstack([sample.points for sample in samples]))
        super().__init__(layer, request)

    @property
    def skipped(self) -> int:
        return sum(self.skips)

    def _demand(self) -> Demand:
        weight, radius = self.request.weight, self.request.radius
        dim = np.shape(self.layer.points)[1]  # type: ignore[arg-type]
        shapes = [(length, dim + 2) for length in self.lengths]
        rows = workers.stack(
            worded(partial(_rows, self.read, self.space, weight, radius)), self.paths, shapes
        )
        weights = rows[:, -2] if weight else None
        return (
            Balls(rows[:, :-2], rows[:, -1], weights) if radius else Points(rows[:, :-2], weights)
        )

    def check_same_columns(self) -> None:
        for path, header in zip(self.paths, self.headers, strict=True):
            if header != self.headers[0]:
                raise ValueError(
                    f"the files have different columns: {self.headers[0]} in {self.paths[0]} "
                    f"and {header} in {path}"
                )

    def parts(self) -> Iterator[tuple[Layer, Demand]]:
        for layer in map(self.read, self.paths):
            yield layer, demand_of(layer, self.space, None, self.request.radius)


def _data_files(folder: Path) -> Iterator[Path]:
    """The Parquet files at any depth. A folder that cannot be listed is an error, not empty."""
    for path in folder.iterdir():
        if path.name.startswith(("_", ".")):  # where Spark and others keep unfinished copies
            continue
        if not path.is_dir():
            if path.suffix.lower() == ".parquet":
                yield path
        elif not path.is_symlink():  # which could lead to the same rows twice
            yield from _data_files(path)


def _survey(read: Reader, path: Path) -> Survey | None:
    """None if the file is empty, as a filter can leave one."""
    import pyarrow.parquet

    with naming(path):
        if not pyarrow.parquet.read_metadata(path).num_rows:
            return None
    layer = read(path)
    if layer.points is None:
        raise ValueError(f"{path}: a folder may hold only points")
    if layer.crs:
        points = outer_sample(layer.points, layer.crs, 50)
    else:
        points = np.array([layer.points.min(axis=0), layer.points.max(axis=0)])
    table = layer.table[:0].copy()
    sample = replace(layer, table=table, points=points, geometry=None, original=None, kept=None)
    return Survey(len(layer.points), sample, layer.skipped, layer.placeholder_warning())


def _rows(read: Reader, space: Space, weight: str | None, radius: str | None, path: Path) -> Array:
    """Coordinates in the space, then the weight and the radius."""
    layer = read(path)
    assert layer.points is not None
    with naming(path):
        extra = [
            layer.numbers(name, 0) if name else np.zeros(len(layer.points))
            for name in (weight, radius)
        ]
        return np.column_stack([space.enter(layer.points, layer.crs), *extra])
