"""Distances to the items' sites, which guide the search and the reseating of idle centres.

Every item counts as a point here. That decides which places are tried, not how they are judged.
"""

import numpy as np

from bdcalib.checks import Array, Labels
from bdcalib.kernels import passes
from bdcalib.kernels.threads import chunk_count, over_chunks


def two_nearest(sites: Array, centers: Array) -> tuple[Labels, Array, Array]:
    """For each site: its nearest centre, and the squared distances to that and to the next."""
    rows, dim = sites.shape
    found = np.empty(rows, np.int32), np.empty(rows), np.empty(rows)
    over_chunks(
        passes.two_nearest, rows, chunk_count(rows, len(centers), dim), sites, centers, *found
    )
    return found


def closest_with(sites: Array, places: Array, closest: Array | None) -> Array:
    """A row per place: the sites' squared distances to it, or `closest` where that is less."""
    (rows, dim), caps = sites.shape, np.empty(0) if closest is None else closest
    squared, chunks = np.empty((len(places), rows)), chunk_count(rows, len(places), dim)
    over_chunks(passes.closest_with, rows, chunks, sites, places, caps, squared)
    return squared
