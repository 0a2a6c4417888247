"""What an item costs: its distance in a straight line or over a sphere, squared or not.

Every such cost grows with t, the squared straight distance to the item's site. So all of them have
the same nearest centre, and only the terms that an item adds to a pass differ.
"""

import math
from typing import NamedTuple

import numpy as np

from bdcalib.checks import Array, Labels
from bdcalib.kernels.compiler import compiled, helper, inlined
from bdcalib.kernels.passes import (
    BEST,
    BLOCK,
    COST,
    LABEL,
    PULL,
    RADIUS,
    WEIGHT,
    add,
    fill,
    find_nearest,
    new_tile,
)

# arcsin(s) / s as a series in s², the highest power first. It is exact to rounding up to 22.5°.
ARCSINE = tuple(math.comb(2 * n, n) / 4**n / (2 * n + 1) for n in range(17, -1, -1))


class Measure(NamedTuple):
    """How cost follows from position. The default is the squared straight distance."""

    #: The radius of a sphere around the origin that all sites and centres lie on, or 0.
    globe: float = 0.0
    #: Whether distances are summed as they are, and not squared.
    plain: bool = False
    #: Within this distance a plain cost is a parabola, so that a centre on an item can leave it.
    floor: float = 1e-150


SQUARED = Measure()


@inlined
def arc_over_chord(t: float, globe: float) -> tuple[float, float]:
    """For a squared chord t: the arc's length over the chord's, and the cosine of half the angle.

    The angle is halved twice and a series does the rest, so that a loop over this is vectorised.
    """
    cos_half = np.sqrt(max(1 - t / (4 * globe * globe), 1e-30))
    cos_quarter = np.sqrt((1 + cos_half) / 2)
    shrink = 1 / (8 * cos_quarter * cos_quarter * (1 + cos_quarter))  # sin²(θ / 8) / sin²(θ / 2)
    sine_squared, series = min(t / (4 * globe * globe), 1.0) * shrink, 0.0
    for coefficient in ARCSINE:
        series = series * sine_squared + coefficient
    return 4 * np.sqrt(shrink) * series, cos_half


@inlined
def item_terms(t: float, radius: float, measure: Measure) -> tuple[float, float, float]:
    """An item's cost, the factor that turns x - site into its pull, and its weight in the sums.

    A plain distance r is at most r0 / 2 + r² / (2 r0), which gives it the weight 1 / (2 r0).
    """
    cost, pull, weight = t, 1.0, 1.0
    if measure.globe > 0:
        stretch, cos_half = arc_over_chord(t, measure.globe)
        cost, pull = t * stretch * stretch, stretch / cos_half
    if measure.plain:
        reach = max(np.sqrt(cost), measure.floor)
        weight = 0.5 / reach
        cost, pull = reach / 2 + cost * weight, pull * weight
    elif radius > 0:
        distance = np.sqrt(cost)
        gap = max(distance - radius, 0.0)
        cost, pull = gap * gap, pull * gap / max(distance, radius)
    return cost, pull, weight


@helper
def along_surface_at(pull: Array, center: Array, globe: float) -> None:
    """Keep only the part of a pull that is tangent to the sphere."""
    outward = (pull[0] * center[0] + pull[1] * center[1] + pull[2] * center[2]) / (globe * globe)
    for j in range(3):
        pull[j] -= outward * center[j]


@compiled()
def along_surface(sums: Array, centers: Array, measure: Measure) -> None:
    """The same for a table of sums, if the measure has a sphere."""
    for center in range(len(centers) if measure.globe > 0 else 0):
        along_surface_at(sums[center], centers[center], measure.globe)


@compiled(no_cpython_wrapper=True, fastmath={"contract", "arcp", "nnan", "nsz"})
def _weigh(tile: Array, dim: int, measure: Measure) -> None:
    """Fill COST and PULL from BEST, and rescale WEIGHT."""
    best, radii = tile[dim + BEST], tile[dim + RADIUS]
    costs, pulls, weights = tile[dim + COST], tile[dim + PULL], tile[dim + WEIGHT]
    for i in range(BLOCK):
        cost, pull, weight = item_terms(best[i], radii[i], measure)
        costs[i], pulls[i] = weights[i] * cost, weights[i] * pull
        weights[i] *= weight


@compiled(nogil=True)
def sweep(
    start: int, stop: int, points: Array, radii: Array, weights: Array, centers: Array, out: Labels,
    measure: Measure,
) -> Array:  # fmt: skip
    """As `passes.sweep`, for any measure."""
    k, dim = centers.shape
    tile, sums = new_tile(dim), np.zeros((k, dim + 2))
    for first in range(start, stop, BLOCK):
        last = min(first + BLOCK, stop)
        fill(tile, points, radii, weights, first, last)
        find_nearest(tile, last - first, centers, False, False)
        _weigh(tile, dim, measure)
        add(tile, points[first:last], centers, sums)
        labels = out[first:last]
        for i in range(len(labels)):
            labels[i] = tile[dim + LABEL, i]
    along_surface(sums, centers, measure)
    return sums
