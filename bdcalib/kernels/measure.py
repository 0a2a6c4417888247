"""What an item costs: its distance in a straight line or over a sphere, squared or not.

Every such cost grows with t, the squared straight distance to the item's site. So all of them have
the same nearest centre, and only the terms that an item adds to a pass differ.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from bdcalib.checks import Array, Labels
from bdcalib.kernels.compiler import compiled, helper, inlined, keep_small
from bdcalib.kernels.lanes import WIDTH, load, root, store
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
ARCSINE = np.array([math.comb(2 * n, n) / 4**n / (2 * n + 1) for n in range(17, -1, -1)])
LEAST_FLOOR = 1e-150  # which only averts a division by zero


class Measure(NamedTuple):
    """How cost follows from position. The default is the squared straight distance."""

    #: The radius of a sphere around the origin that all sites and centres lie on, or 0.
    globe: float = 0.0
    #: Whether distances are summed as they are, and not squared.
    plain: bool = False
    #: Within this distance a plain cost is a parabola, so that a centre on an item can leave it.
    floor: float = LEAST_FLOOR


SQUARED = Measure()


@inlined
def _arc_over_chord(t: Any, globe: float) -> tuple[Any, Any]:
    """For a squared chord t: the arc's length over the chord's, and the cosine of half the angle.

    The angle is halved twice and a series does the rest, since lanes have no arcsine.
    """
    sine_squared = min(t * (0.25 / (globe * globe)), 1.0)  # of half the angle
    cos_half = root(max(1.0 - sine_squared, 1e-30))
    cos_quarter = root(0.5 + 0.5 * cos_half)
    shrink = 0.25 / ((1.0 + cos_half) * (1.0 + cos_quarter))  # sin²(θ / 8) / sin²(θ / 2)
    small = sine_squared * shrink
    series = small * ARCSINE[0]
    for power in range(1, len(ARCSINE) - 1):
        series = (series + ARCSINE[power]) * small
    return 4.0 * root(shrink) * (series + 1.0), cos_half


@inlined
def item_terms(t: Any, radius: Any, balls: bool, measure: Measure) -> tuple[Any, Any, Any]:
    """An item's cost, the factor that turns x - site into its pull, and its weight in the sums.

    It takes numbers or lanes. A plain distance r is at most r0 / 2 + r² / (2 r0), which gives it
    the weight 1 / (2 r0).
    """
    cost, pull = t, 0.0 * t + 1.0
    weight = pull
    if measure.globe > 0:
        stretch, cos_half = _arc_over_chord(t, measure.globe)
        cost, pull = t * stretch * stretch, stretch / max(cos_half, 1e-6)  # 0 at the antipode
    if measure.plain:
        reach = max(root(cost), measure.floor)
        weight = 0.5 / reach
        cost, pull = 0.5 * (reach - LEAST_FLOOR) + cost * weight, pull * weight
    elif balls:
        distance = root(cost)
        gap = max(distance - radius, 0.0)
        cost, pull = gap * gap, pull * gap / max(distance, 1e-150)
    return cost, pull, weight


@helper
def terms_of_one(t: float, radius: float, measure: Measure) -> tuple[float, float, float]:
    """`item_terms` for a single item."""
    keep_small()
    return item_terms(t, radius, radius > 0, measure)


@inlined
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


@helper
def _weigh(tile: Array, count: int, dim: int, balls: bool, measure: Measure) -> None:
    """Fill COST and PULL from BEST, and rescale WEIGHT."""
    for i in range(0, count, WIDTH):
        t, own = load(tile, dim + BEST, i), load(tile, dim + WEIGHT, i)
        cost, pull, weight = item_terms(t, load(tile, dim + RADIUS, i), balls, measure)
        store(tile, dim + COST, i, own * cost)
        store(tile, dim + PULL, i, own * pull)
        store(tile, dim + WEIGHT, i, own * weight)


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
        _weigh(tile, last - first, dim, len(radii) > 0, measure)
        add(tile, points[first:last], centers, sums)
        labels = out[first:last]
        for i in range(len(labels)):
            labels[i] = tile[dim + LABEL, i]
    along_surface(sums, centers, measure)
    return sums
