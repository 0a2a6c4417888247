"""Warnings about costs that can be used as they stand, but probably do not mean what they say."""

import re
import warnings

import numpy as np
import pandas as pd

from bdcalib.location.files.costs.sides import Side, few
from bdcalib.location.files.costs.triangle import is_one_way
from bdcalib.location.files.costs.values import offer_no_way
from bdcalib.location.files.ids import Ids, as_id
from bdcalib.solver.checks import Array
from bdcalib.solver.kernels.records import Indices

_LARGEST_INTEGERS = {2.0**bits - less for bits in (15, 16, 31, 32, 63, 64) for less in (0, 1)}
_PATTERN = 3  # how many cases make one


def warn_of_codes(rows: Indices, costs: Array, items: list[str]) -> None:
    """A router, or a person, often writes a huge number where there is no way."""
    top = costs.max(initial=0)
    is_top = costs == top
    below = costs.max(initial=0, where=~is_top)
    if re.fullmatch(r"9{3,}(\.9+)?", as_id(top)) or top in _LARGEST_INTEGERS:
        is_code = top > 1.5 * below or is_top.sum() >= _PATTERN
    else:
        is_round = re.fullmatch("10{4,}", as_id(top))
        is_code = 0 < (10 if is_round else 1000) * below < top
    if not is_code:
        return
    stranded = np.setdiff1d(rows[is_top], rows[~is_top])
    which, own = ("the only", stranded) if len(stranded) else ("a", np.unique(rows[is_top]))
    whose = f"{which} cost of item {few([items[i] for i in own])}"
    warnings.warn(
        f"{top:.15g} is {whose}, and looks like a code. It was counted as a cost: "
        f"{offer_no_way(top)}",
        stacklevel=1,
    )


def warn_of_zeros(side: Side, positions: Indices, costs: Array) -> None:
    """A lookup that failed may leave 0, which makes a site the best for all."""
    if costs.all():
        return
    counts = np.bincount(positions, minlength=len(side.known))
    is_free = (counts >= _PATTERN) & (np.bincount(positions, costs, len(side.known)) == 0)
    if names := [side.known[j] for j in np.flatnonzero(is_free)]:
        message = f"every cost of {side.kind} {few(names)} is 0: {offer_no_way(0)}"
        warnings.warn(message, stacklevel=1)


def warn_of_idle(side: Side, in_table: Indices, own: Indices) -> None:
    """Name the ids with no way `in_table`, whether it leaves them out or leaves them blank.

    Those in `own` have a pair at their own position. The caller deals with items that have none.
    """
    is_idle = np.bincount(in_table, minlength=len(side.known)) == 0
    has_own = np.bincount(own, minlength=len(side.known)) > 0
    if side.kind == "item":
        outcomes = {"go only to a site at their own position": is_idle & has_own}
    else:
        outcomes = {
            "serve no item": is_idle & ~has_own,
            "serve only an item at their own position": is_idle & has_own,
        }
    for outcome, is_meant in outcomes.items():
        if names := [side.known[j] for j in np.flatnonzero(is_meant)]:
            lack = "has no way for" if side.names.intersection(names) else "never mentions"
            warnings.warn(
                f"it {lack} {len(names):,} of the {side.kind}s, which can therefore {outcome}: "
                f"{few(names)}",
                stacklevel=1,
            )


def warn_of_namesakes(
    items: Side, sites: Side, rows: Indices, columns: Indices, own_pairs: tuple[Indices, Indices]
) -> None:
    """Of gaps among items and sites with the same ids. `rows` and `columns` are all other pairs."""
    as_item = Ids(pd.Series(sites.known)).positions_in(items.known)
    namesakes = np.flatnonzero(as_item >= 0)
    if len(namesakes) < 2:
        return
    ends = as_item[columns]
    if not (rows == ends).any():
        warnings.warn(
            f"it has no cost from any item to the site of the same id, such as "
            f"{sites.known[namesakes[0]]!r}. They are not known to stand at one position, so "
            "there is no way between them: if they do, write 0",
            stacklevel=1,
        )
    are_same_places = (as_item[own_pairs[1]] == own_pairs[0]).sum() == len(namesakes)
    is_between = (ends >= 0) & (rows != ends) & np.isin(rows, as_item)
    if not are_same_places or is_between.sum() < _PATTERN:
        return
    if is_one_way(rows[is_between], ends[is_between]):
        warnings.warn(
            "it gives no pair of places in both directions, but is too sparse to be taken for a "
            "triangle. So there is no way back: if there is, add those costs",
            stacklevel=1,
        )
