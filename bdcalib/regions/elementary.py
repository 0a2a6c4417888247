"""The sets whose projection is a formula."""

from collections.abc import Hashable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from bdcalib.checks import Array, numbers
from bdcalib.kernels import sets
from bdcalib.regions.base import BuiltIn, Region
from bdcalib.regions.convex import Constraints


class Elementary(BuiltIn):
    """A set that the compiled kernels know by its kind and parameters."""

    def __init__(self, kind: int, parameters: Array, dim: int) -> None:
        self._kind, self._parameters, self.dim = kind, parameters, dim

    def _project_rows(self, points: Array) -> Array:
        return sets.project(self._kind, self._parameters, points)

    def _key(self) -> Hashable:
        return self._kind, self._parameters.tobytes()

    def _constraints(self) -> Constraints:
        """A convex set as inequalities."""
        raise NotImplementedError


class Ball(Elementary):
    """The points within `radius` of `center`.

    A point x outside projects to center + radius (x - center) / ‖x - center‖.

    >>> Ball([0, 0], 5).project([6, 8])
    array([3., 4.])
    """

    def __init__(self, center: ArrayLike, radius: float) -> None:
        self.center, self.radius = numbers("center", center, 1), float(numbers("radius", radius, 0))
        if self.radius < 0:
            raise ValueError(f"radius must not be negative, but is {radius}")
        super().__init__(sets.BALL, np.append(self.center, self.radius), len(self.center))

    def _bounds(self) -> tuple[Array, Array]:
        return self.center - self.radius, self.center + self.radius

    def _constraints(self) -> Constraints:
        return Constraints.of(len(self.center), balls=self._parameters[None])

    def _draw(self, rng: np.random.Generator, count: int) -> Array:
        # The first d coordinates of a uniform point on the sphere in d + 2 are uniform in the ball.
        normal = rng.standard_normal((count, len(self.center) + 2))
        return self.center + self.radius * normal[:, :-2] / np.linalg.norm(normal, axis=1)[:, None]

    def __repr__(self) -> str:
        return f"Ball({self.center.tolist()}, {self.radius})"


class Box(Elementary):
    """The points with lower ≤ x ≤ upper in every coordinate; a bound may be infinite.

    The projection clips each coordinate.
    """

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        self.lower = numbers("lower", lower, 1, infinite=True)
        self.upper = numbers("upper", upper, 1, infinite=True)
        if len(self.lower) != len(self.upper):
            raise ValueError(f"lower has dimension {len(self.lower)}, upper {len(self.upper)}")
        empty = (self.lower > self.upper) | np.isposinf(self.lower) | np.isneginf(self.upper)
        if empty.any():
            j = empty.argmax()
            raise ValueError(
                f"the box is empty: in coordinate {j}, lower is {self.lower[j]} "
                f"and upper is {self.upper[j]}"
            )
        super().__init__(sets.BOX, np.append(self.lower, self.upper), len(self.lower))

    def _bounds(self) -> tuple[Array, Array]:
        return self.lower, self.upper

    def _constraints(self) -> Constraints:
        return Constraints.of(len(self.lower), lower=self.lower, upper=self.upper)

    def __repr__(self) -> str:
        return f"Box({self.lower.tolist()}, {self.upper.tolist()})"


class Fixed(Box):
    """One point: a centre that exists already and must not move."""

    def __init__(self, point: ArrayLike) -> None:
        self.point = numbers("point", point, 1)
        super().__init__(self.point, self.point)

    def __repr__(self) -> str:
        return f"Fixed({self.point.tolist()})"


class HalfSpace(Elementary):
    """The points with normal · x ≤ offset.

    A point x outside projects to x - (normal · x - offset) normal / ‖normal‖².
    """

    def __init__(self, normal: ArrayLike, offset: float) -> None:
        self.normal, self.offset = numbers("normal", normal, 1), float(numbers("offset", offset, 0))
        length = np.linalg.norm(self.normal)
        if length == 0:
            raise ValueError("normal must not be zero")
        plane = np.append(self.normal, self.offset) / length
        super().__init__(sets.HALF_SPACE, plane, len(self.normal))

    def _constraints(self) -> Constraints:
        return Constraints.of(len(self.normal), planes=self._parameters[None])

    def __repr__(self) -> str:
        return f"HalfSpace({self.normal.tolist()}, {self.offset})"


class Anywhere(BuiltIn):
    """No constraint, in any dimension."""

    def _project_rows(self, points: Array) -> Array:
        return points.copy()

    def _sets(self) -> tuple[Region, ...]:
        return ()

    def _key(self) -> Hashable:
        return ()

    def __repr__(self) -> str:
        return "Anywhere()"


class Packed:
    """Sets with their owners, as a table for the kernels; `others` holds what does not fit one."""

    def __init__(self, owned: Iterable[tuple[int, Region]]) -> None:
        rows, parameters, start = [], [np.empty(0)], 0
        self.others: list[tuple[int, Region]] = []
        for owner, region in owned:
            if isinstance(region, Elementary):
                rows.append((owner, region._kind, start, start + len(region._parameters)))
                parameters.append(region._parameters)
                start += len(region._parameters)
            else:
                self.others.append((owner, region))
        self.table = np.array(rows, dtype=np.int64).reshape(-1, 4)
        self.parameters = np.concatenate(parameters)
