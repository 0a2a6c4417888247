"""What every region can do, given its projection."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bdcalib.checks import Array, numbers, whole

SAMPLING_ROUNDS = 100


class EmptyRegionError(ValueError):
    """The sets of an intersection have no point in common."""


class Region(ABC):
    """A closed set in which a centre may stand.

    Combine regions with ``a & b`` (intersection) and ``a | b`` (union). To add your own, subclass
    this and define `project` for one point; set ``convex = False`` if the set is not convex.
    """

    #: Whether the set is convex.
    convex: bool = True
    #: The dimension, or None if any will do.
    dim: int | None = None

    @abstractmethod
    def project(self, x: ArrayLike) -> Array:
        """The point of the region nearest to `x`, of shape (d,).

        The built-in regions also take a table of points, of shape (n, d).
        """

    def distance(self, x: ArrayLike) -> Any:
        """The distance to the region from a point (d,), or from each row of a table (n, d)."""
        points = self._table(x)
        distances = np.linalg.norm(points - self._project_rows(points), axis=1)
        return distances if np.ndim(x) == 2 else float(distances[0])

    def contains(self, x: ArrayLike, tol: float = 1e-9) -> Any:
        """Whether a point, or each row of a table, is within distance `tol` of the region."""
        return self.distance(x) <= tol

    def sample(
        self, rng: np.random.Generator | int | None = None, size: int | None = None
    ) -> Array:
        """A random point of a bounded region, or `size` of them as rows.

        Points are uniform, unless the region is so thin that draws from its bounding box keep
        missing it; those draws are then projected onto it.
        """
        if size is not None:
            whole("size", size)
        points = self._draw(np.random.default_rng(rng), size or 1)
        return points if size else points[0]

    def __and__(self, other: "Region") -> "Region":
        from bdcalib.regions.composite import intersect  # which builds on this module

        return intersect(self, as_region(other))

    def __or__(self, other: "Region") -> "Region":
        from bdcalib.regions.composite import Union

        return Union([self, as_region(other)])

    def _table(self, x: ArrayLike) -> Array:
        points = numbers("x", [x] if np.ndim(x) == 1 else x, 2).copy()  # type: ignore[arg-type]
        if self.dim not in (None, points.shape[1]):
            raise ValueError(f"x has dimension {points.shape[1]}, but the region has {self.dim}")
        return points

    def _project_rows(self, points: Array) -> Array:
        """The projections of rows that are known to be valid."""
        name = f"the result of {type(self).__name__}.project"
        nearest = numbers(name, [self.project(point) for point in points.copy()], 2).copy()
        if nearest.shape != points.shape:
            raise ValueError(f"{name} has dimension {nearest.shape[1]}, not {points.shape[1]}")
        return nearest

    def _sets(self) -> tuple["Region", ...]:
        """The sets whose intersection this is."""
        return (self,)

    def _bounds(self) -> tuple[Array, Array]:
        """The corners of a box that holds the region."""
        return np.full(self.dim or 1, -np.inf), np.full(self.dim or 1, np.inf)

    def _key(self) -> Hashable:
        """Equal for regions that were built alike."""
        return id(self)

    def _draw(self, rng: np.random.Generator, count: int) -> Array:
        lower, upper = self._bounds()
        if not np.isfinite([lower, upper]).all():
            raise ValueError(f"cannot sample {self!r}, which has no known bounds: use & with a Box")
        found = np.empty((0, len(lower)))
        for _ in range(SAMPLING_ROUNDS):
            draws = lower + (upper - lower) * rng.random((count, len(lower)))
            nearest = self._project_rows(draws)
            found = np.vstack([found, draws[(nearest == draws).all(axis=1)]])
            if len(found) >= count:
                break
        return np.vstack([found, nearest])[:count]


class BuiltIn(Region):
    """A region that projects whole tables, and is equal to another built alike."""

    def project(self, x: ArrayLike) -> Array:
        nearest = self._project_rows(self._table(x))
        return nearest if np.ndim(x) == 2 else nearest[0]

    @abstractmethod
    def _project_rows(self, points: Array) -> Array: ...

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Region) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())


class _Borrowed(Region):
    """Any object with a `project` method, as a region."""

    def __init__(self, source: Any) -> None:
        self.source, self.convex = source, getattr(source, "convex", True)

    def project(self, x: ArrayLike) -> Array:
        return np.asarray(self.source.project(x))

    def _key(self) -> Hashable:
        return id(self.source)


def as_region(candidate: Any, name: str = "the other operand") -> Region:
    """`candidate` as a Region, or an error that calls it `name`."""
    if isinstance(candidate, Region):
        return candidate
    if hasattr(candidate, "geom_type"):  # shapely's own `project` means something else
        raise ValueError(f"{name} is a shapely geometry: wrap it, as in Polygon(geometry)")
    if isinstance(candidate, type) or not callable(getattr(candidate, "project", None)):
        raise ValueError(f"{name} must be a region, such as Ball(center, radius): {candidate!r}")
    return _Borrowed(candidate)
