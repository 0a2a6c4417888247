"""Intersections and unions. Any nesting of them is kept flat, as a union of intersections."""

from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from functools import cached_property, reduce

import numpy as np

from bdcalib.checks import Array
from bdcalib.regions.base import BuiltIn, EmptyRegionError, Region
from bdcalib.regions.convex import ROUNDING, Constraints
from bdcalib.regions.elementary import Anywhere, Elementary, HalfSpace
from bdcalib.regions.polygon import Clipped, Polygon

MAX_SETS = 1_000
MAX_PARTS = 10_000
MAX_CUTS = 500
CUT_TOLERANCE = 1e-11  # relative to the distance from x to the region


class _Composite(BuiltIn):
    def __init__(self, members: Sequence[Region], limit: int) -> None:
        _check_count(len(members), limit)
        dims = {member.dim for member in members} - {None}
        if len(dims) > 1:
            raise ValueError(f"cannot combine regions of different dimensions: {dims}")
        self.members, self.dim = tuple(members), dims.pop() if dims else None

    def _key(self) -> Hashable:
        return type(self).__name__, tuple(member._key() for member in self.members)


class Intersection(_Composite):
    """The points common to several sets, none of them a union."""

    def __init__(self, members: Sequence[Region]) -> None:
        super().__init__(members, MAX_SETS)
        self.convex = all(member.convex for member in members)
        self._known = [member for member in members if isinstance(member, Elementary)]
        self._custom = [member for member in members if not isinstance(member, Elementary)]
        if not all(member.convex for member in self._custom):
            raise ValueError(
                "a non-convex region of your own cannot be intersected: "
                "write it as a union (|) of convex ones, or as a Polygon"
            )

    def _sets(self) -> tuple[Region, ...]:
        return self.members

    def _bounds(self) -> tuple[Array, Array]:
        lower, upper = zip(*(member._bounds() for member in self.members), strict=True)
        return reduce(np.maximum, lower), reduce(np.minimum, upper)

    def _project_rows(self, points: Array) -> Array:
        # Often the projection onto the farthest set lies in all the others, and is the answer.
        each = np.array([member._project_rows(points) for member in self.members])
        farthest = ((each - points) ** 2).sum(axis=2).argmax(axis=0)
        nearest: Array = each[farthest, np.arange(len(points))]
        settled = np.ones(len(points), dtype=bool)
        for i, member in enumerate(self.members):
            settled &= (farthest == i) | (member._project_rows(nearest) == nearest).all(axis=1)
        for row in np.flatnonzero(~settled):
            nearest[row] = (
                self._by_cuts(points[row]) if self._custom else self._exact.project(points[row])
            )
        return nearest

    @cached_property
    def _exact(self) -> Constraints | Clipped:
        parts = [member._constraints() for member in self._known if member.convex]
        convex = Constraints.join(self.dim or 0, parts)
        polygons = [m for m in self._known if isinstance(m, Polygon) and not m.convex]
        return Clipped(polygons, convex) if polygons else convex

    def _by_cuts(self, x: Array) -> Array:
        """Replace sets known only by `project` with more and more of their tangent half-spaces."""
        outer: list[Region] = list(self._known)
        for _ in range(MAX_CUTS):
            point = Intersection(outer)._exact.project(x) if outer else x
            each = np.vstack([member._project_rows(point[None]) for member in self._custom])
            distances = np.linalg.norm(point - each, axis=1)
            enough = CUT_TOLERANCE * np.linalg.norm(point - x) + 16 * ROUNDING * np.abs(point).sum()
            if distances.max() <= enough:
                return point
            touch = each[distances.argmax()]
            normal = (point - touch) / distances.max()
            outer.append(HalfSpace(normal, float(normal @ touch)))
        raise ValueError(
            f"the projection onto {self!r} did not settle in {MAX_CUTS} steps: "
            "check that your own regions are convex and that their `project` is exact"
        )

    def __repr__(self) -> str:
        return " & ".join(map(repr, self.members))


class Union(_Composite):
    """The points in any of several regions."""

    convex = False

    def __init__(self, regions: Sequence[Region]) -> None:
        super().__init__([part for region in regions for part in _parts(region)], MAX_PARTS)

    def _bounds(self) -> tuple[Array, Array]:
        lower, upper = zip(*(member._bounds() for member in self.members), strict=True)
        return reduce(np.minimum, lower), reduce(np.maximum, upper)

    @cached_property
    def _boxes(self) -> Array:
        """The parts' bounds, of shape (2 corners, d, parts)."""
        corners = [np.broadcast_to(m._bounds(), (2, self.dim or 1)) for m in self.members]
        return np.stack(corners, axis=-1)

    def _project_rows(self, points: Array) -> Array:
        nearest, least = points.copy(), np.full(len(points), np.inf)
        floors = np.zeros((len(points), len(self.members)))  # squared distances to the boxes
        for x, lower, upper in zip(points.T[:, :, None], *self._boxes, strict=False):
            floors += np.maximum(np.maximum(lower - x, x - upper), 0) ** 2

        def visit(parts: Iterable[int]) -> None:
            for part in parts:
                if len(rows := np.flatnonzero(floors[:, part] < least)):
                    floors[:, part] = np.inf
                    with suppress(EmptyRegionError):
                        found = self.members[part]._project_rows(points[rows])
                        squared = ((found - points[rows]) ** 2).sum(axis=1)
                        nearer = squared < least[rows]
                        nearest[rows[nearer]], least[rows[nearer]] = found[nearer], squared[nearer]

        # The parts with the nearest boxes rule out most of the others.
        visit(np.unique(floors.argmin(axis=1)))
        visit(np.flatnonzero((floors < least[:, None]).any(axis=0)))
        if np.isinf(least).any():
            raise EmptyRegionError("the region is empty: so is every part of the union")
        return nearest

    def __repr__(self) -> str:
        return " | ".join(map(repr, self.members))


def intersect(first: Region, second: Region) -> Region:
    """first & second, with the intersection distributed over any union."""
    _check_count(len(_parts(first)) * len(_parts(second)), MAX_PARTS)
    parts: list[Region] = []
    for a in _parts(first):
        for b in _parts(second):
            members = a._sets() + b._sets() or (Anywhere(),)
            parts.append(Intersection(members) if len(members) > 1 else members[0])
    return Union(parts) if len(parts) > 1 else parts[0]


def _parts(region: Region) -> tuple[Region, ...]:
    return region.members if isinstance(region, Union) else (region,)


def _check_count(count: int, limit: int) -> None:
    if count > limit:
        raise ValueError(f"the region would have {count:,} pieces; the limit is {limit:,}")
