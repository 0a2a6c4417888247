"""What is clustered: points, balls or convex shapes, each with a weight."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial.distance import cdist

from bdcalib.checks import MAX_DIM, Array, Labels, numbers, per_item, whole
from bdcalib.kernels import balls, sets
from bdcalib.kernels.bounds import Tracker
from bdcalib.kernels.threads import chunk_count, over_chunks
from bdcalib.regions.base import Region, as_region
from bdcalib.regions.elementary import Packed

SAMPLE_SIZE = 100_000
TRACKED_FROM = 1_000_000  # the work of a pass, from which skipping settled points pays
_NONE = np.empty(0)
_NONE.flags.writeable = False  # like the arrays it stands in for, so one compilation serves both


class Demand(ABC):
    """Weighted items, to which the methods have access through one pass."""

    def __init__(self, sites: Array, weights: ArrayLike | None) -> None:
        self._sites = sites  # a point of each item
        self.dim: int = sites.shape[1]
        whole("the dimension", self.dim, 1, MAX_DIM)
        self.weights = None if weights is None else per_item("weights", weights, len(sites))
        self._total_weight = float(len(sites) if self.weights is None else self.weights.sum())
        if self._total_weight == 0:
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

    def _weights(self) -> Array:
        return np.ones(len(self._sites)) if self.weights is None else self.weights

    def _two_nearest(self, centers: Array) -> tuple[Labels, Array, Array]:
        """For each site: its nearest centre, and the squared distances to that and to the next."""
        return balls.two_nearest(self._sites, centers)

    def _closest_with(self, places: Array, closest: Array | None) -> Array:
        """For each place, the sites' least squared distances if it were added to the centres."""
        squared: Array = cdist(places, self._sites, "sqeuclidean")
        return squared if closest is None else np.minimum(squared, closest, out=squared)

    @property
    def _sample(self) -> "Demand":
        """What the search works on: a weighted sample, or all items if they are few.

        Those are sorted along a skew line. Random draws then ignore the order of the rows, and
        pick a row of weight 2 exactly when they would pick one of two copies.
        """
        if len(self) > SAMPLE_SIZE:
            return self._draw(SAMPLE_SIZE)
        weights, line = self._weights(), np.random.default_rng(0).random(self.dim)
        order = np.argsort(np.einsum("md,d->m", self._sites, line), kind="stable")
        order = order[weights[order] > 0]
        return self._subset(order, None if self.weights is None else weights[order])

    def _draw(self, size: int) -> "Demand":
        """Half of the odds go by distance from the middle, so small far groups are not missed."""
        rng = np.random.default_rng(0)
        middle = self._sites[rng.integers(len(self), size=size)].mean(axis=0, dtype=float)
        odds = np.empty(len(self))
        for first in range(0, len(self), SAMPLE_SIZE):
            block = slice(first, first + SAMPLE_SIZE)
            odds[block] = cdist([middle], self._sites[block], "sqeuclidean")[0]
        weights = 1.0 if self.weights is None else self.weights
        odds += np.sum(odds * weights) / self._total_weight or 1.0
        odds *= weights
        ladder = np.cumsum(odds)
        rungs = (np.arange(1, size + 1) - rng.random(size)) / size * ladder[-1]
        items, counts = np.unique(np.searchsorted(ladder, rungs), return_counts=True)
        own = 1.0 if self.weights is None else self.weights[items]
        return self._subset(items, own * counts * (ladder[-1] / size) / odds[items])

    @cached_property
    def _spread(self) -> float:
        """The root mean square distance of the items from their mean."""
        return float(np.sqrt(self._sites.var(axis=0, dtype=float).sum()))


class _Round(Demand):
    def __init__(self, sites: Array, radii: Array, weights: ArrayLike | None) -> None:
        super().__init__(sites, weights)
        self._columns = sites, radii, _NONE if self.weights is None else self.weights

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


class Points(_Round):
    """Points to be served.

    Parameters
    ----------
    coordinates
        Shape (m, d). They are copied, and all arithmetic on them is in float64.
    weights
        Shape (m,), non-negative. A weight of 3 counts as three copies of the item.
    """

    def __init__(self, coordinates: ArrayLike, weights: ArrayLike | None = None) -> None:
        self.coordinates = numbers("coordinates", coordinates, 2, narrow=True)
        super().__init__(self.coordinates, _NONE, weights)

    def _subset(self, items: NDArray[np.intp], weights: Array | None) -> Demand:
        return Points(self.coordinates[items], weights)

    def _sweeper(self, k: int) -> Callable[[Array], Array]:
        if len(self) * k * (self.dim + 2) < TRACKED_FROM:
            return self._sweep
        return Tracker(self.coordinates, self._columns[2], k)


class Balls(_Round):
    """Balls to be served. The distance to a ball is zero inside it.

    Parameters
    ----------
    centers
        Shape (m, d).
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

    def _subset(self, items: NDArray[np.intp], weights: Array | None) -> Demand:
        return Balls(self.centers[items], self.radii[items], weights)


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
