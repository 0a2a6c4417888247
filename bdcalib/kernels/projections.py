"""Projections onto the elementary sets, alone or packed into a table.

A set is a kind and a flat vector of parameters. A table has one row per set: its owner (a centre or
an item), its kind, and where its parameters start and stop in one shared vector.
"""

import numpy as np
from numpy.typing import NDArray

from bdcalib.checks import Array, Labels
from bdcalib.kernels.compiler import compiled

Table = NDArray[np.int64]

BALL = 0  # centre, radius
BOX = 1  # lower corner, upper corner
HALF_SPACE = 2  # unit normal, offset
POLYGON = 3  # x0, y0, x1, y1 of every edge
SEGMENTS = 4  # the same, with no interior


@compiled()
def _onto_edges(edges: Array, filled: bool, x: Array, out: Array) -> None:
    least, inside = np.inf, False
    for e in range(0, len(edges), 4):
        ax, ay, bx, by = edges[e], edges[e + 1], edges[e + 2], edges[e + 3]
        ex, ey, px, py = bx - ax, by - ay, x[0] - ax, x[1] - ay
        if (ay > x[1]) != (by > x[1]) and px < ex * (py / ey):
            inside = not inside  # a ray to the right crosses the boundary
        length = ex * ex + ey * ey
        t = min(max((px * ex + py * ey) / length, 0.0), 1.0) if length > 0 else 0.0
        squared = (px - t * ex) ** 2 + (py - t * ey) ** 2
        if squared < least:
            least, out[0], out[1] = squared, ax + t * ex, ay + t * ey
    if filled and inside:
        out[0], out[1] = x[0], x[1]


@compiled(inline="always")
def _onto(kind: int, p: Array, x: Array, out: Array) -> float:
    """Write the projection of x into `out` and return the squared distance."""
    dim = len(x)
    if kind == BALL:
        squared = 0.0
        for j in range(dim):
            squared += (x[j] - p[j]) ** 2
        distance = np.sqrt(squared)
        for j in range(dim):
            out[j] = p[j] + (x[j] - p[j]) * (p[dim] / distance) if distance > p[dim] else x[j]
    elif kind == BOX:
        for j in range(dim):
            out[j] = min(max(x[j], p[j]), p[dim + j])
    elif kind == HALF_SPACE:
        excess = -p[dim]
        for j in range(dim):
            excess += p[j] * x[j]
        for j in range(dim):
            out[j] = x[j] - max(excess, 0.0) * p[j]
    else:
        _onto_edges(p, kind == POLYGON, x, out)
    squared = 0.0
    for j in range(dim):
        squared += (x[j] - out[j]) ** 2
    return squared


@compiled()
def project(kind: int, parameters: Array, points: Array) -> Array:
    """The projection of every row of `points` onto one set."""
    out = np.empty_like(points)
    for i in range(len(points)):
        _onto(kind, parameters, points[i], out[i])
    return out


@compiled()
def nearest_centers(
    table: Table, parameters: Array, centers: Array, labels: Labels, offsets: Array
) -> None:
    """For the owner of every set, write its nearest centre x and x - P(x)."""
    nearest = np.empty(centers.shape[1])
    for row in range(len(table)):
        owner, kind, start, stop = table[row]
        least = np.inf
        for center in range(len(centers)):
            squared = _onto(kind, parameters[start:stop], centers[center], nearest)
            if squared < least:
                least, labels[owner] = squared, center
                for j in range(len(nearest)):
                    offsets[owner, j] = centers[center, j] - nearest[j]


@compiled()
def penalize(
    table: Table, parameters: Array, centers: Array, sums: Array, tau: float, curvature: Array
) -> tuple[float, Array]:
    """Add the distance penalty to `sums`; return f and the DCA point X - gradient / curvature."""
    k, dim = centers.shape
    nearest = np.empty(dim)
    for row in range(len(table)):
        owner, kind, start, stop = table[row]
        sums[owner, dim + 1] += tau * _onto(kind, parameters[start:stop], centers[owner], nearest)
        for j in range(dim):
            sums[owner, j] += tau * (centers[owner, j] - nearest[j])
    value, point = 0.0, np.empty((k, dim))
    for center in range(k):
        value += sums[center, dim + 1] / 2
        for j in range(dim):
            point[center, j] = centers[center, j] - sums[center, j] / curvature[center]
    return value, point
