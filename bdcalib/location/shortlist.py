"""Sites that are kept or struck off by name, and fixed sites that are candidates too."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bdcalib.disk.options import option
from bdcalib.location.files.columns import listed
from bdcalib.location.files.ids import Ids, as_id, near_miss
from bdcalib.location.zones import Zone


def shortlisted(
    zones: list[Zone],
    candidates: list[Zone],
    keep: Sequence[str],
    exclude: Sequence[str],
    tables: list[pd.DataFrame],
) -> tuple[list[Zone], list[Zone]]:
    """The zones and the candidates, once those to `keep` are fixed and those to `exclude` gone.

    The `tables` that they came from may have a column with a name that is not found.
    """
    keep, exclude = (list(dict.fromkeys(map(as_id, names))) for names in (keep, exclude))
    if both := [name for name in keep if name in exclude]:
        raise ValueError(f"{both[0]!r:.60} is both kept and struck off: name it once")
    fixed = [zone for zone in zones if zone.is_fixed]
    for name in (*keep, *exclude):
        _check_is_one_site(name, fixed, candidates, tables)
    already = {zone.name for zone in fixed}
    kept = [
        replace(site, is_kept_candidate=True, candidate_row=site.row)
        for site in candidates
        if site.name in keep and site.name not in already
    ]
    named = {*keep, *exclude}
    return (
        [zone for zone in zones if not (zone.is_fixed and zone.name in exclude)] + kept,
        [site for site in candidates if site.name not in named],
    )


def with_candidate_rows(zones: list[Zone], candidates: list[Zone], by_name: bool) -> list[Zone]:
    """The zones, of which a fixed site knows any candidate that has its name and its position.

    Where sites go `by_name`, as in a table of costs, the name is enough.
    """
    namesakes = {site.name: site for site in candidates}

    def linked(zone: Zone) -> Zone:
        site = namesakes.get(zone.name)
        if site is None or not zone.is_fixed:
            return zone
        is_same = by_name or np.array_equal(zone.point, site.point)
        return replace(zone, candidate_row=site.row) if is_same else zone

    return list(map(linked, zones))


def _check_is_one_site(
    name: str, fixed: list[Zone], candidates: list[Zone], tables: list[pd.DataFrame]
) -> None:
    count = max(sum(site.name == name for site in sites) for sites in (fixed, candidates))
    if count == 1:
        return
    reason = f"{count} sites are called {name!r:.60}"
    remedy = option("regions_name")
    if not count:
        known = list(dict.fromkeys(site.name for site in (*fixed, *candidates) if site.name))
        reason = f"no site is called {name!r:.60}{near_miss([name], known)}"
        reason += f". The sites are {listed(known)}" if known else ""
        columns = (pair for table in tables for pair in table.items())
        column = next((own for own, cells in columns if name in Ids(cells).distinct), None)
        if column is None:
            raise ValueError(f"{reason}. To keep another, add it to the candidates")
        remedy = option("regions_name", column)
    raise ValueError(f"{reason}. To name them by another column, give {remedy}")
