"""The projection onto each kind of set. `records` says how they are stored and called."""

import numpy as np

from bdcalib.checks import Array
from bdcalib.kernels.compiler import compiled, helper
from bdcalib.kernels.records import BALL, BOX, HALF_SPACE, POLYGON, Indices, Pointer, project


def onto_formula(
    data: Pointer, at: int, x: Pointer, out: Pointer, dim: int, functions: Pointer
) -> float:
    """A ball, a box, a half-space or the whole space."""
    kind, p = data[at], at + 1
    for j in range(dim):
        out[j] = x[j]
    if kind == BALL:
        squared = 0.0
        for j in range(dim):
            squared += (x[j] - data[p + j]) * (x[j] - data[p + j])
        distance, radius = np.sqrt(squared), data[p + dim]
        if distance > radius:
            for j in range(dim):
                out[j] = data[p + j] + (x[j] - data[p + j]) * (radius / distance)
    elif kind == BOX:
        for j in range(dim):
            out[j] = min(max(x[j], data[p + j]), data[p + dim + j])
    elif kind == HALF_SPACE:
        excess = -data[p + dim]
        for j in range(dim):
            excess += data[p + j] * x[j]
        for j in range(dim):
            out[j] = x[j] - max(excess, 0.0) * data[p + j]
    squared = 0.0
    for j in range(dim):
        squared += (x[j] - out[j]) * (x[j] - out[j])
    return squared


@helper
def _from_box(data: Pointer, at: int, x: Pointer, dim: int) -> float:
    """The squared distance to the box whose corners begin at `data[at]`."""
    squared = 0.0
    for j in range(dim):
        gap = max(max(data[at + j] - x[j], x[j] - data[at + dim + j]), 0.0)
        squared += gap * gap
    return squared


@helper
def _nearest_box(data: Pointer, at: int, stride: int, count: int, x: Pointer, dim: int) -> int:
    least, nearest = np.inf, 0
    for box in range(count if count > 1 else 0):
        squared = _from_box(data, at + box * stride, x, dim)
        if squared < least:
            least, nearest = squared, box
    return nearest


def onto_edges(
    data: Pointer, at: int, x: Pointer, out: Pointer, dim: int, functions: Pointer
) -> float:
    """A polygon, or segments. Only the blocks of edges whose box is near enough are searched."""
    count, size, edges = int(data[at + 1]), int(data[at + 2]), at + 3
    boxes, blocks = edges + 4 * count, (count + size - 1) // size
    inside = False
    for block in range(blocks if data[at] == POLYGON else 0):
        box = boxes + 4 * block
        if data[box + 1] <= x[1] <= data[box + 3]:
            for e in range(
                edges + 4 * block * size, edges + 4 * min(block * size + size, count), 4
            ):
                ax, ay, bx, by = data[e], data[e + 1], data[e + 2], data[e + 3]
                if (ay > x[1]) != (by > x[1]) and x[0] - ax < (bx - ax) * ((x[1] - ay) / (by - ay)):
                    inside = not inside  # a ray to the right crosses the boundary
    if inside:
        out[0], out[1] = x[0], x[1]
        return 0.0
    least, first = np.inf, _nearest_box(data, boxes, 4, blocks, x, dim)
    for turn in range(blocks):
        block = first if turn == 0 else 0 if turn == first else turn
        if _from_box(data, boxes + 4 * block, x, dim) < least:
            for e in range(
                edges + 4 * block * size, edges + 4 * min(block * size + size, count), 4
            ):
                ax, ay = data[e], data[e + 1]
                ex, ey, px, py = data[e + 2] - ax, data[e + 3] - ay, x[0] - ax, x[1] - ay
                length = ex * ex + ey * ey
                t = min(max((px * ex + py * ey) / length, 0.0), 1.0) if length > 0 else 0.0
                squared = (px - t * ex) * (px - t * ex) + (py - t * ey) * (py - t * ey)
                if squared < least:
                    least, out[0], out[1] = squared, ax + t * ex, ay + t * ey
    return (x[0] - out[0]) * (x[0] - out[0]) + (x[1] - out[1]) * (x[1] - out[1])


def onto_clipped(
    data: Pointer, at: int, x: Pointer, out: Pointer, dim: int, functions: Pointer
) -> float:
    """A polygon within a convex set, as `regions.polygon.ClippedPolygon` explains."""
    squared = project(data, at + int(data[at + 1]), x, out, dim, functions)
    if project(data, at + int(data[at + 2]), out, np.empty(dim), dim, functions) == 0:
        return squared
    return project(data, at + int(data[at + 3]), x, out, dim, functions)


def onto_union(
    data: Pointer, at: int, x: Pointer, out: Pointer, dim: int, functions: Pointer
) -> float:
    """The part with the nearest box comes first, and rules out most of the others."""
    count, stride, found = int(data[at + 1]), 1 + 2 * dim, np.empty(dim)
    least, first = np.inf, _nearest_box(data, at + 3, stride, count, x, dim)
    for turn in range(count):
        entry = at + 2 + stride * (first if turn == 0 else 0 if turn == first else turn)
        if _from_box(data, entry + 1, x, dim) < least:
            squared = project(data, at + int(data[entry]), x, found, dim, functions)
            if squared < least:
                least = squared
                for j in range(dim):
                    out[j] = found[j]
    return least


@compiled(nogil=True)
def project_rows(
    data: Array, starts: Indices, functions: Indices, points: Array, out: Array
) -> float:
    """Project each row onto its own set, or all onto the only one. Returns the worst distance²."""
    worst = 0.0
    for i in range(len(points)):
        at = starts[i if len(starts) > 1 else 0]
        worst = max(worst, project(data, at, points[i], out[i], points.shape[1], functions))
    return worst
