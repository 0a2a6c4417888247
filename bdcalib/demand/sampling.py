"""A weighted sample of data that comes in parts, which is the same however it was split."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import scipy

from bdcalib.checks import Array
from bdcalib.demand.items import Sums
from bdcalib.kernels import passes

SIZE = 100_000
Columns = tuple[Array, Array, Array]  # sites, radii and weights; the last two may be empty
#: `map` of a function over the parts of the data, and over arguments with an entry for each part.
OverParts = Callable[..., Sequence[Any]]


def weighted_sample(over_parts: OverParts, count: int, any_site: Array) -> Sequence[Columns]:
    """About `SIZE` items from `count` parts, weighted to stand for all of them.

    Every item takes a stretch of a line in proportion to its odds, and one random mark falls in
    each of `SIZE` equal pieces of the line. Half of the odds go by weight, and half by weight times
    squared distance from the mean, so that a small group far from the rest is not missed.
    """
    origin = np.array(any_site, dtype=float)
    around_origin = Sums(np.array(over_parts(_moments, [origin] * count)))
    mean = origin - around_origin.pull.sum(axis=0) / around_origin.weight.sum()
    around_mean = Sums(np.array(over_parts(_moments, [mean] * count)))
    variance = around_mean.total / around_mean.weight.sum() or 1.0
    ends = np.cumsum([0, *(around_mean.cost + variance * around_mean.weight)])
    shared = ([value] * count for value in (mean, variance, ends[-1]))
    return over_parts(_draw, list(ends[:-1]), list(ends[1:]), *shared)


def _moments(part: Columns, about: Array) -> Array:
    """The sums of a pass over the part's sites, for a single centre."""
    sites, radii, weights = part
    return passes.sweep(0, len(sites), sites, radii[:0], weights, about[None], passes.NO_LABELS)[0]


def _draw(
    part: Columns, start: float, stop: float, mean: Array, variance: float, total: float
) -> Columns:
    """The marked items of the part that takes the line, of length `total`, from start to stop."""
    marks = (np.arange(1, SIZE + 1) - np.random.default_rng(0).random(SIZE)) / SIZE * total
    per_weight = scipy.spatial.distance.cdist([mean], part[0], "sqeuclidean")[0] + variance
    ends = np.cumsum(part[2] * per_weight if len(part[2]) else per_weight)
    own = np.minimum(marks[(start < marks) & (marks <= stop)] - start, ends[-1])
    items, counts = np.unique(np.searchsorted(ends, own), return_counts=True)
    radii = part[1][items] if len(part[1]) else part[1]
    return part[0][items], radii, counts * (total / SIZE) / per_weight[items]
