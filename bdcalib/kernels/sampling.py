"""A weighted sample of data that comes in parts, which is the same however it was split.

Every item takes a stretch of a line in proportion to its odds, and one random mark falls in each of
`SIZE` equal pieces of the line. Half of the odds go by weight, and half by weight times squared
distance from the mean, so that a small group far from the rest is not missed.
"""

import numpy as np
from scipy.spatial.distance import cdist

from bdcalib.checks import Array
from bdcalib.kernels import balls

SIZE = 100_000
Columns = tuple[Array, Array, Array]  # sites, radii and weights; the last two may be empty


def moments(part: Columns, about: Array) -> Array:
    """The sums of a pass over the part's sites, for a single centre."""
    sites, radii, weights = part
    return balls.sweep(0, len(sites), sites, radii[:0], weights, about[None])[0]


def draw(
    part: Columns, start: float, stop: float, mean: Array, variance: float, total: float
) -> Columns:
    """The marked items of the part that takes the line, of length `total`, from start to stop."""
    marks = (np.arange(1, SIZE + 1) - np.random.default_rng(0).random(SIZE)) / SIZE * total
    per_weight = cdist([mean], part[0], "sqeuclidean")[0] + variance
    ends = np.cumsum(part[2] * per_weight if len(part[2]) else per_weight)
    own = np.minimum(marks[(start < marks) & (marks <= stop)] - start, ends[-1])
    items, counts = np.unique(np.searchsorted(ends, own), return_counts=True)
    radii = part[1][items] if len(part[1]) else part[1]
    return part[0][items], radii, counts * (total / SIZE) / per_weight[items]
