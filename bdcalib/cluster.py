"""Everything that needs Dask: demand whose rows lie in partitions, and workers for a study."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from bdcalib.checks import MAX_DIM, Array, Labels, numbers, per_item, whole
from bdcalib.demand import NONE, Balls, Demand, Points, Round
from bdcalib.kernels import balls, sampling
from bdcalib.kernels.sampling import Columns

try:
    import dask
    import dask.array as da
    import distributed
except ImportError:
    raise ValueError("this needs Dask: install bdcalib with its extra, bdcalib[dask]") from None


@contextmanager
def connect(address: str | None) -> Iterator[Any]:
    """A client of the scheduler at `address`, or else of threads here that can spill to disk."""
    loopback = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    options: dict[str, Any] = {"timeout": 10} if address else {"processes": False, **loopback}
    with distributed.Client(address, **options) as client:
        yield client


def each(function: Callable[..., Any], *arguments: Sequence[Any]) -> tuple[Any, ...]:
    """`map`, on the workers."""
    return dask.compute(*map(dask.delayed(function), *arguments))


def stack(read: Callable[[Any], Array], sources: Sequence[Any], shapes: Sequence[Any]) -> Any:
    """The rows that `read` gives for each source, as one lazy array."""
    parts = map(dask.delayed(read), sources)
    return da.concatenate(
        [da.from_delayed(p, s, float) for p, s in zip(parts, shapes, strict=True)]
    )


def _checked(first: int, name: str, sites: Array, radii: Any, weights: Any) -> Columns:
    try:
        return (
            numbers(name, sites, 2, narrow=True),
            NONE if radii is None else per_item("radii", radii, len(sites)),
            NONE if weights is None else per_item("weights", weights, len(sites)),
        )
    except ValueError as error:
        raise ValueError(f"in the partition that starts at row {first}, {error}") from None


def _sweep(part: Columns, centers: Array) -> Array:
    return balls.sweep(0, len(part[0]), *part, centers)


def _label(part: Columns, centers: Array) -> Labels:
    labels = np.empty(len(part[0]), dtype=np.int32)
    balls.label(0, len(labels), *part, centers, labels)
    return labels


def _sized(array: Any) -> Any:
    return array.copy().compute_chunk_sizes() if np.isnan(sum(array.shape)) else array


class Partitioned(Round):
    """Points or balls in a Dask array. Only centres and their sums travel.

    With a `distributed` client, the checked partitions are kept on its workers. Without one they
    are computed anew in every pass, so that they never have to fit in this process.
    """

    _sites: Any

    def _partition(self, name: str, sites: Any, radii: Any, weights: Any) -> None:
        sites = sites.to_dask_array(lengths=True) if hasattr(sites, "to_dask_array") else sites
        if sites.ndim != 2:
            raise ValueError(f"{name} must have shape (rows, dimensions), not {sites.shape}")
        self._sites = sites = _sized(sites).rechunk({1: -1})
        self.dim = sites.shape[1]
        whole("the dimension", self.dim, 1, MAX_DIM)
        if not len(sites):
            raise ValueError(f"{name} is empty")
        lengths = sites.chunks[0]
        blocks = zip(
            np.cumsum([0, *lengths]),
            sites.to_delayed().ravel(),
            self._blocks("radii", radii),
            self._blocks("weights", weights),
            strict=False,
        )
        parts = [dask.delayed(_checked)(int(first), name, *columns) for first, *columns in blocks]
        self._parts = [part for part, length in zip(parts, lengths, strict=True) if length]
        self._lengths = [length for length in lengths if length]
        with suppress(ValueError):  # which is how Dask says that there is no client
            self._parts = distributed.get_client().persist(self._parts)
        self.weights = weights
        self._set_total(float(self._sweep(np.zeros((1, self.dim)))[0, -2]))

    def _blocks(self, name: str, values: Any) -> Sequence[Any]:
        lengths = self._sites.chunks[0]
        if values is None or np.isscalar(values):
            return [values] * len(lengths)
        values = _sized(da.asarray(values))
        if values.shape != (len(self),):
            raise ValueError(f"{name} has shape {values.shape} for {len(self)} items")
        return list(values.rechunk((lengths,)).to_delayed())

    def _over_parts(self, function: Callable[..., Any], *arguments: Sequence[Any]) -> Sequence[Any]:
        return each(function, self._parts, *arguments)

    def _part_count(self) -> int:
        return len(self._parts)

    def _sweep(self, centers: Array) -> Array:
        return np.sum(self._over_parts(_sweep, [centers] * len(self._parts)), axis=0)

    def _sweeper(self, k: int) -> Callable[[Array], Array]:
        return self._sweep

    def _assign(self, centers: Array) -> tuple[Labels, float]:
        lazy = (dask.delayed(_label)(part, centers.copy()) for part in self._parts)
        blocks = [
            da.from_delayed(b, (n,), np.int32) for b, n in zip(lazy, self._lengths, strict=True)
        ]
        return da.concatenate(blocks), float(self._sweep(centers)[:, -1].sum())

    def _loads(self, centers: Array, labels: Labels) -> Array:
        return self._sweep(centers)[:, -2]

    def _for_search(self) -> Demand:
        if len(self) > sampling.SIZE:
            return self._draw()
        return self._joined(self._over_parts(tuple))._for_search()


class PartitionedPoints(Partitioned, Points):
    """What `Points` makes of a Dask array."""

    def __init__(self, coordinates: Any, weights: Any = None) -> None:
        self._partition("coordinates", coordinates, None, weights)
        self.coordinates = self._sites


class PartitionedBalls(Partitioned, Balls):
    """What `Balls` makes of a Dask array."""

    def __init__(self, centers: Any, radii: Any, weights: Any = None) -> None:
        self._partition("centers", centers, radii, weights)
        self.centers, self.radii = self._sites, radii
