"""What is clustered: points, balls or convex shapes, each with a weight."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bdcalib.checks import MAX_DIM, Array, Labels, numbers, per_item, whole
from bdcalib.kernels import balls, sampling, sets
from bdcalib.kernels.bounds import Tracker
from bdcalib.kernels.sampling import Columns
from bdcalib.kernels.threads import chunk_count, over_chunks
from bdcalib.regions.base import Region, as_region
from bdcalib.regions.elementary import Packed

TRACKED_FROM = 1_000_000  # the work of a pass, from which skipping settled points pays
NONE = np.empty(0)
NONE.flags.writeable = False  # like the arrays it stands in for, so one compilation serves both


class Demand(ABC):
    """Weighted items, to which the methods have access through one pass."""

    def __init__(self, sites: Array, weights: ArrayLike | None) -> None:
        self._sites = sites  # a point of each item
        self.dim: int = sites.shape[1]
        whole("the dimension", self.dim, 1, MAX_DIM)
        self.weights = None if weights is None else per_item("weights", weights, len(sites))
        self._set_total(float(len(sites) if self.weights is None else self.weights.sum()))

    def _set_total(self, weight: float) -> None:
        self._total_weight = weight
        if weight == 0:
            raise ValueError("weights are all zero: at least one item must count")

    def __len__(self) -> int:
        return len(self._sites)

    def __repr__(self) -> str:
        return f"{type(self).__name__}(<{len(self)} items in {self.dim} dimensions>)"

    @abstractmethod
    def _sweep(self, centers: Array) -> Array:
        """One pass: a row per centre x of weighted sums over the items nearest to it.

        The d + 2 columns are the pull (x - nearest point of the item), the weight and the cost.
        """

    @abstractmethod
    def _assign(self, centers: Array) -> tuple[Labels, float]:
        """The nearest centre of every item, and the cost."""

    @abstractmethod
    def _distances(self, centers: Array, labels: Labels) -> Array:
        """The distance of every item from its centre."""

    @abstractmethod
    def _subset(self, items: NDArray[np.intp], weights: Array | None) -> "Demand":
        """Some of the items, with new weights."""

    def _sweeper(self, k: int) -> Callable[[Array], Array]:
        """`_sweep` for the successive centres of one descent."""
        return self._sweep

    def _loads(self, centers: Array, labels: Labels) -> Array:
        """The weight that each centre serves."""
        return np.bincount(labels, self.weights, len(centers)).astype(float)

    def _weights(self) -> Array:
        return np.ones(len(self._sites)) if self.weights is None else self.weights

    def _two_nearest(self, centers: Array) -> tuple[Labels, Array, Array]:
        """For each site: its nearest centre, and the squared distances to that and to the next."""
        rows = len(self._sites)
        found = np.empty(rows, np.int32), np.empty(rows), np.empty(rows)
        chunks = chunk_count(rows, len(centers), self.dim)
        over_chunks(balls.two_nearest, rows, chunks, self._sites, centers, *found)
        return found

    def _closest_with(self, places: Array, closest: Array | None) -> Array:
        """For each place, the sites' least squared distances if it were added to the centres."""
        rows, caps = len(self._sites), np.empty(0) if closest is None else closest
        squared, chunks = np.empty((len(places), rows)), chunk_count(rows, len(places), self.dim)
        over_chunks(balls.closest_with, rows, chunks, self._sites, places, caps, squared)
        return squared

    def _for_search(self) -> "Demand":
        """The items that count, sorted along a skew line.

        Random draws from them ignore the order of the rows, and pick a row of weight 2 exactly
        when they would pick one of two copies.
        """
        weights, line = self._weights(), np.random.default_rng(0).random(self.dim)
        order = np.argsort(np.einsum("md,d->m", self._sites, line), kind="stable")
        order = order[weights[order] > 0]
        return self._subset(order, None if self.weights is None else weights[order])

    @cached_property
    def _spread(self) -> float:
        """The root mean square distance of the items from their mean."""
        return float(np.sqrt(self._sites.var(axis=0, dtype=float).sum()))


class Round(Demand):
    """Points or balls."""

    def __new__(cls, *args: Any, **options: Any) -> Any:
        sites = args[0] if args else options.get("coordinates", options.get("centers"))
        if hasattr(sites, "__dask_graph__"):
            from bdcalib import cluster

            cls = cluster.PartitionedPoints if issubclass(cls, Points) else cluster.PartitionedBalls
        return super().__new__(cls)

    def __init__(self, sites: Array, radii: Array, weights: ArrayLike | None) -> None:
        super().__init__(sites, weights)
        self._columns = sites, radii, NONE if self.weights is None else self.weights

    def _sweep(self, centers: Array) -> Array:
        rows = len(self._sites)
        chunks = chunk_count(rows, len(centers), self.dim)
        parts: list[Array] = over_chunks(balls.sweep, rows, chunks, *self._columns, centers)
        return sum(parts[1:], parts[0])

    def _assign(self, centers: Array) -> tuple[Labels, float]:
        labels = np.empty(len(self), dtype=np.int32)
        chunks = chunk_count(len(self), len(centers), self.dim)
        costs = over_chunks(balls.label, len(self), chunks, *self._columns, centers, labels)
        return labels, float(np.sum(costs))

    def _distances(self, centers: Array, labels: Labels) -> Array:
        apart, radii = np.linalg.norm(self._sites - centers[labels], axis=1), self._columns[1]
        return np.maximum(apart - radii, 0) if len(radii) else apart

    def _subset(self, items: NDArray[np.intp], weights: Array | None) -> Demand:
        sites, radii, _ = self._columns
        return (
            Balls(sites[items], radii[items], weights)
            if len(radii)
            else Points(sites[items], weights)
        )

    def _for_search(self) -> Demand:
        return super()._for_search() if len(self) <= sampling.SIZE else self._draw()

    def _draw(self) -> Demand:
        """A weighted sample that stands in for all items."""
        count, about = self._part_count(), np.array(self._sites[0], dtype=float)
        sums = np.sum(self._over_parts(sampling.moments, [about] * count), axis=0)
        mean = about - sums[:-2] / sums[-2]
        weights, squares = np.array(self._over_parts(sampling.moments, [mean] * count)).T[-2:]
        variance = squares.sum() / weights.sum() or 1.0
        ends = np.cumsum([0, *(squares + variance * weights)])
        shared = ([value] * count for value in (mean, variance, ends[-1]))
        return self._joined(
            self._over_parts(sampling.draw, list(ends[:-1]), list(ends[1:]), *shared)
        )

    def _part_count(self) -> int:
        return -(-len(self) // sampling.SIZE)

    def _over_parts(self, function: Callable[..., Any], *arguments: Sequence[Any]) -> Sequence[Any]:
        """`map` over the parts' columns and the `arguments`, which have an entry for each part."""
        blocks = (
            slice(first, first + sampling.SIZE) for first in range(0, len(self), sampling.SIZE)
        )
        parts = (tuple(column[block] for column in self._columns) for block in blocks)
        return list(map(function, parts, *arguments))

    @staticmethod
    def _joined(parts: Sequence[Columns]) -> Demand:
        sites, radii, weights = map(np.concatenate, zip(*parts, strict=True))
        given = weights if len(weights) else None
        return Balls(sites, radii, given) if len(radii) else Points(sites, given)


class Points(Round):
    """Points to be served.

    Parameters
    ----------
    coordinates
        Shape (m, d). They are copied, and all arithmetic on them is in float64. A Dask array is
        not copied: passes then run where its partitions are, and the labels are a Dask array too.
    weights
        Shape (m,), non-negative. A weight of 3 counts as three copies of the item.
    """

    def __init__(self, coordinates: ArrayLike, weights: ArrayLike | None = None) -> None:
        self.coordinates = numbers("coordinates", coordinates, 2, narrow=True)
        super().__init__(self.coordinates, NONE, weights)

    def _sweeper(self, k: int) -> Callable[[Array], Array]:
        if len(self) * k * (self.dim + 2) < TRACKED_FROM:
            return self._sweep
        return Tracker(self.coordinates, self._columns[2], k)


class Balls(Round):
    """Balls to be served. The distance to a ball is zero inside it.

    Parameters
    ----------
    centers
        Shape (m, d). As for `Points`, this may be a Dask array.
    radii
        Shape (m,), or one radius for all.
    weights
        Shape (m,), non-negative.
    """

    def __init__(
        self, centers: ArrayLike, radii: ArrayLike, weights: ArrayLike | None = None
    ) -> None:
        self.centers = numbers("centers", centers, 2, narrow=True)
        self.radii = per_item("radii", radii, len(self.centers))
        super().__init__(self.centers, self.radii, weights)


class Shapes(Demand):
    """Convex sets to be served, each at its nearest point.

    Parameters
    ----------
    regions
        m convex regions. Intersections and your own regions are projected in Python, and are
        much slower than balls, boxes, half-spaces and polygons.
    weights
        Shape (m,), non-negative.
    """

    def __init__(self, regions: Iterable[Region], weights: ArrayLike | None = None) -> None:
        if not isinstance(regions, Iterable):
            raise ValueError(f"regions must be a list of convex regions, not {regions!r}")
        self.regions = tuple(as_region(shape, f"shape {i}") for i, shape in enumerate(regions))
        if not self.regions:
            raise ValueError("regions is empty")
        dim = next((shape.dim for shape in self.regions if shape.dim), None)
        if dim is None:
            raise ValueError("no shape tells its dimension: set `dim` on your own regions")
        sites = np.array([_site(i, shape, dim) for i, shape in enumerate(self.regions)])
        super().__init__(sites, weights)
        self._packed = Packed(enumerate(self.regions))

    def _subset(self, items: NDArray[np.intp], weights: Array | None) -> Demand:
        return Shapes([self.regions[item] for item in items], weights)

    def _nearest(self, centers: Array) -> tuple[Labels, Array]:
        """Each item's centre, and its row of the sums before weighting."""
        labels, offsets = np.empty(len(self), dtype=np.int32), np.empty((len(self), self.dim))
        sets.nearest_centers(self._packed.table, self._packed.parameters, centers, labels, offsets)
        for i, shape in self._packed.others:
            each = centers - shape._project_rows(centers)
            labels[i] = (each**2).sum(axis=1).argmin()
            offsets[i] = each[labels[i]]
        rows = np.column_stack([offsets, np.ones(len(self)), (offsets**2).sum(axis=1)])
        return labels, rows

    def _sweep(self, centers: Array) -> Array:
        labels, rows = self._nearest(centers)
        weighted = rows.T * self._weights()
        return np.column_stack([np.bincount(labels, column, len(centers)) for column in weighted])

    def _assign(self, centers: Array) -> tuple[Labels, float]:
        labels, rows = self._nearest(centers)
        return labels, float(np.sum(rows[:, -1] * self._weights()))

    def _distances(self, centers: Array, labels: Labels) -> Array:
        return np.sqrt(self._nearest(centers)[1][:, -1])


def _site(index: int, shape: Region, dim: int) -> Array:
    if not shape.convex:
        raise ValueError(f"shape {index} is not convex: use its convex hull, or split it")
    if shape.dim not in (None, dim):
        raise ValueError(f"shape {index} has dimension {shape.dim}, but others have {dim}")
    middle = np.nan_to_num(shape._bounds(), posinf=0, neginf=0).mean(axis=0)
    try:
        return np.asarray(shape._project_rows(middle + np.zeros((1, dim)))[0])
    except ValueError as error:
        raise ValueError(f"shape {index}: {error}") from None
