"""The one step from a table's cells to the costs of a problem, which says what it assumed.

A cell gives a cost, or says that there is no way, or is absent. An absent pair takes the cost of
the way back if the table is one triangle, costs 0 if the site is at the item's own position, and
otherwise has no way.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bdcalib.location.files.columns import counted
from bdcalib.location.files.costs import doubts
from bdcalib.location.files.costs.layout import SET_INDEX, Long, Wide
from bdcalib.location.files.costs.sides import Side
from bdcalib.location.files.costs.triangle import places_of, triangle
from bdcalib.location.files.costs.values import Values, is_bad, refusal, stacked
from bdcalib.location.files.ids import Ids, first_repeat
from bdcalib.solver.checks import Array
from bdcalib.solver.kernels.records import Indices


@dataclass(frozen=True, eq=False)
class Reading:
    """The pairs that have a way, as positions among the items and the sites, and their costs."""

    rows: Indices
    columns: Indices
    costs: Array
    #: "minutes" if the costs were durations, and otherwise "".
    unit: str
    #: Sentences on how the table was read.
    notes: tuple[str, ...]


def reading_of(
    layout: Long | Wide,
    item_ids: list[str],
    site_ids: list[str],
    own_pairs: tuple[Indices, Indices],
    parse: Callable[[pd.Series], Values],
    struck_off: list[str],
) -> Reading:
    """Match the table to these ids, and settle every pair."""
    items, sites = _sides(layout, item_ids, site_ids)
    sites = replace(sites, struck_off=struck_off)
    places = places_of(items, sites)
    names = list(dict.fromkeys([*item_ids, *site_ids, *sorted(places)]))
    starts, ends, cells = _entries(layout, items, sites, names, places)
    values = parse(cells)
    notes = [layout.note, *values.notes]

    # From here on, `sources` says which of the cells gives the cost of each pair.
    sources = np.flatnonzero(~values.is_absent)
    starts, ends = starts[sources], ends[sources]
    as_item, as_site = (Ids(pd.Series(names)).positions_in(ids) for ids in (item_ids, site_ids))
    half = triangle(starts, ends, values.costs[sources], len(places)) if places else None
    is_mirrored = half is not None and bool(
        ((as_item[ends[half]] >= 0) & (as_site[starts[half]] >= 0)).any()
    )
    if half is not None and is_mirrored:
        kept = np.union1d(half, np.flatnonzero(starts == ends))
        sources = np.r_[sources[kept], sources[half]]
        starts, ends = np.r_[starts[kept], ends[half]], np.r_[ends[kept], starts[half]]
        notes.append(
            "Only one triangle has costs, so it was mirrored: the way back costs the same."
        )
    elif isinstance(layout, Wide) and layout.is_assumed:
        notes.append("The ids fit either way: if the rows are the sites, write site in the corner.")
    advice = SET_INDEX if layout.cells.is_frame else ""
    notes += items.passed_over(places if is_mirrored else items.names, advice)
    notes += sites.passed_over(places if is_mirrored else sites.names)
    if isinstance(layout, Long) and not is_mirrored:
        items.check_spelling(sites)
        sites.check_spelling(items)

    is_used = (as_item[starts] >= 0) & (as_site[ends] >= 0)
    rows, columns, sources = as_item[starts[is_used]], as_site[ends[is_used]], sources[is_used]
    costs = values.costs[sources]
    if (bad := is_bad(costs)).any():
        first = int(bad.argmax())
        raise ValueError(
            f"row {cells.index[sources[first]]}, the cost from item "
            f"{item_ids[rows[first]]!r} to site {site_ids[columns[first]]!r}: "
            f"{refusal(cells.iloc[sources[first]], costs[first])}"
        )
    rows, columns, costs, on_gaps = _completed(items, sites, rows, columns, costs, own_pairs)
    return Reading(rows, columns, costs, values.unit, (*notes, *on_gaps))


def _sides(layout: Long | Wide, items: list[str], sites: list[str]) -> tuple[Side, Side]:
    cells = layout.cells
    if isinstance(layout, Long):
        of_items, of_sites = (("row", cells.column(j)) for j in (layout.item, layout.site))
    else:
        first = 1 if cells.is_frame else 2  # a frame's ids are in no column
        header = pd.Series(cells.header[1:], range(first, first + len(cells.header) - 1))
        down, across = ("row", cells.column(0)), ("column", header)
        of_items, of_sites = (across, down) if layout.is_transposed else (down, across)
    return Side("item", *of_items, items), Side("site", *of_sites, sites)


def _entries(
    layout: Long | Wide, items: Side, sites: Side, names: list[str], places: set[str]
) -> tuple[Indices, Indices, pd.Series]:
    """Where each pair starts and ends, among the `names`, and its cell, whose label is its row.

    They are the known pairs, and all between the `places`, which may be mirrored.
    """

    def positions(side: Side) -> Indices:
        wanted = places.union(side.known)
        return side.ids.positions_in([name if name in wanted else "" for name in names])

    starts, ends = positions(items), positions(sites)
    if isinstance(layout, Long):
        items.check_filled(sites)
        sites.check_filled(items)
        kept = np.flatnonzero((starts >= 0) & (ends >= 0))
        starts, ends, cells = starts[kept], ends[kept], layout.cells.column(layout.cost).iloc[kept]
        if repeat := first_repeat(starts.astype(np.int64) * len(names) + ends):
            first, second = repeat
            raise ValueError(
                f"rows {cells.index[first]} and {cells.index[second]} both give the cost from "
                f"item {names[starts[first]]!r} to site {names[ends[first]]!r}: remove one"
            )
        return starts, ends, cells
    item_lines, site_lines = np.flatnonzero(starts >= 0), np.flatnonzero(ends >= 0)
    for side, lines in ((items, item_lines), (sites, site_lines)):
        side.check_filled()
        side.check_once(lines)
    starts, ends = starts[item_lines], ends[site_lines]
    if layout.is_transposed:
        body = layout.cells.body.iloc[site_lines, item_lines + 1]
        starts, ends = np.repeat(starts, len(ends)), np.tile(ends, len(starts))
    else:
        body = layout.cells.body.iloc[item_lines, site_lines + 1]
        starts, ends = np.tile(starts, len(ends)), np.repeat(ends, len(starts))
    return starts, ends, stacked(body)


def _completed(
    items: Side,
    sites: Side,
    rows: Indices,
    columns: Indices,
    costs: Array,
    own_pairs: tuple[Indices, Indices],
) -> tuple[Indices, Indices, Array, list[str]]:
    """The stated pairs that have a way, then the own pairs that are absent, and notes on both."""
    width, has_way = len(sites.known), np.isfinite(costs)
    own = np.unique(np.asarray(own_pairs[0], np.int64) * width + np.asarray(own_pairs[1], np.int64))
    stated = rows.astype(np.int64) * width + columns
    is_own = pd.Index(stated, copy=False).isin(own)
    own_rows, own_columns = np.divmod(np.setdiff1d(own, stated[is_own]), width)
    doubts.warn_of_namesakes(
        items, sites, np.r_[rows, own_rows], np.r_[columns, own_columns], np.divmod(own, width)
    )
    rows, columns, costs = rows[has_way], columns[has_way], costs[has_way]
    doubts.warn_of_codes(rows, costs, items.known)
    for side, in_table, at_own in ((items, rows, own_rows), (sites, columns, own_columns)):
        doubts.warn_of_zeros(side, in_table, costs)
        doubts.warn_of_idle(side, in_table, at_own)

    notes = []
    if len(own_rows):
        notes.append(
            f"The cost is taken as 0 for {counted(len(own_rows), 'pair')} absent from the table, "
            "where the site is at the item's own position."
        )
    total = sum(map(bool, items.known)) * width
    closed, closed_own = total - len(costs) - len(own_rows), int((is_own & ~has_way).sum())
    if not closed:
        notes.append("Every pair has a way.")
    else:
        verb = "has" if closed == 1 else "have"
        notes.append(f"{closed:,} of {counted(total, 'pair')} {verb} no way.")
    if closed_own:
        notes.append(
            f"As the table says, that includes {counted(closed_own, 'pair')} where the site is "
            "at the item's own position."
        )
    zeros = np.zeros(len(own_rows))
    return np.r_[rows, own_rows], np.r_[columns, own_columns], np.r_[costs, zeros], notes
