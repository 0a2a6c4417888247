"""A result in a few lines: as text for people, and as JSON for programs."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from tabulate import tabulate

from bdcalib.certifying import Certificate, gap_in_words
from bdcalib.disk.options import option
from bdcalib.location.files.columns import counted, has_coordinate_names
from bdcalib.location.files.layers import Layer
from bdcalib.location.files.output import VERSION
from bdcalib.location.readable import alike, cost_unit, printable, readable
from bdcalib.location.report import Report
from bdcalib.location.setup import Setup
from bdcalib.location.tables import axis_names
from bdcalib.problem import Solution

SHOWN_AXES, SHOWN_NAMES = 6, 10


def description(setup: Setup) -> str:
    """How the data and the regions were understood."""
    lines = [_items(setup), _regions(setup), _candidates(setup), _shortlist(setup)]
    if setup.reading is None:
        lines += [setup.space.in_words(), _degrees_hint(setup)]
    else:
        unit = setup.reading.unit or "its unit"
        lines += [f"Distances are the table's costs, in {unit}.", *setup.reading.notes]
        lines += [_left_out(setup), _unused_positions(setup)]
    return "\n".join(printable(line) for line in lines if line)


def as_text(result: Report, proof: Certificate | None) -> str:
    """The summary: a line per centre, and then the totals."""
    columns = _columns(result)
    headings = [printable(heading) for heading, _ in columns]
    align = ["left" if heading in ("name", "site", "region") else "right" for heading in headings]
    rows = zip(*(cells for _, cells in columns), strict=True)
    table = tabulate(rows, headings, disable_numparse=True, colalign=align)
    trips = [_worst_trip(result), _out_of_reach(result), _distances(result)]
    totals = [_cost(result), _splitting(result.solution), _fewest(result), _verdict(result, proof)]
    return "\n".join(["", table, "", *(printable(line) for line in trips + totals if line)])


def as_json(result: Report, proof: Certificate | None) -> str:
    """The summary, for programs."""
    solution, layer = result.solution, result.setup.placed.items
    has_positions = bool(result.positions.size)
    record = {
        "format": "bdcalib-solution",
        "version": VERSION,
        "centers": result.positions.tolist() if has_positions else None,
        "cost": solution.cost,
        "violation": solution.violation,
        "status": solution.status,
        "columns": axis_names(layer) if has_positions else [],
        "crs": layer.crs.to_string() if layer.crs else None,
        "unit": unit_name(result.setup),
        "clusters": result.clusters.to_dict("records"),
        "skipped": result.setup.skipped,
        "objective": solution.problem.objective,
        "kept": np.flatnonzero(result.is_kept).tolist(),
    }
    if (trip := result.worst_trip) is not None:
        record["worst_trip"] = {
            "item": trip.item,
            "center": trip.center,
            "center_name": result.zones[trip.center].name,
            "distance": trip.distance,
        }
    if len(result.out_of_reach):
        record["out_of_reach"] = result.setup.item_names(result.out_of_reach)
    record |= reading_of(result.setup)
    if solution.split_cost is not None:
        record["split_cost"] = solution.split_cost
    if solution.problem.max_distance is not None:
        record["max_distance"] = solution.problem.max_distance
    if result.k_lower_bound is not None:
        record["k_lower_bound"] = result.k_lower_bound
    record |= bounds(solution, proof)
    return json.dumps(record, indent=1)


def unit_name(setup: Setup) -> str | None:
    """The unit of the distances, for programs."""
    return {"m": "metre", "minutes": "minute"}.get(setup.unit)


def reading_of(setup: Setup) -> dict[str, Any]:
    """How any table of costs was read, for programs."""
    if setup.reading is None:
        return {}
    return {"reading": list(setup.reading.notes), "left_out": setup.left_out}


def bounds(solution: Solution, proof: Certificate | None) -> dict[str, Any]:
    """What is known of how good a feasible solution is."""
    if solution.status == "infeasible":
        return {}
    if proof:
        return {name: getattr(proof, name) for name in ("lower_bound", "gap", "proved")}
    if (bound := solution.lower_bound) is None:
        return {}
    return {"lower_bound": bound, "gap": 1 - bound / solution.cost if solution.cost else 0.0}


def _fewest(result: Report) -> str:
    k, least = len(result.clusters), result.k_lower_bound
    if least is None:
        return ""
    if least >= k:
        return f"The least number of centres that meets the limits is {k:,}, and that is proved."
    return f"The least number of centres found is {k:,}. The limits need at least {least:,}."


def _verdict(result: Report, proof: Certificate | None) -> str:
    """To call sites the best, where no others were allowed, would mislead."""
    if proof:
        return str(proof)
    if result.setup.is_scored and result.k_lower_bound is None:
        return "Every centre is fixed, so these sites were scored, and none was chosen."
    known = bounds(result.solution, None)
    return gap_in_words(known["gap"]) if known else ""


def _worst_trip(result: Report) -> str:
    if (trip := result.worst_trip) is None:
        return ""
    name = result.zones[trip.center].name
    center = f"centre {name}" if name == str(trip.center) else name
    return f"worst trip {result.unit.length(trip.distance)}, from {trip.item} to {center}"


def _out_of_reach(result: Report) -> str:
    if not (count := len(result.out_of_reach)):
        return ""
    names = result.setup.item_names(result.out_of_reach[:SHOWN_NAMES])
    return f"{counted(count, 'item')} out of reach: {_some(names, count)}"


def _left_out(setup: Setup) -> str:
    if not (count := len(setup.left_out)):
        return ""
    sites = "fixed site" if setup.is_scored else "site"
    names = _some(setup.left_out, count)
    return f"Left out {counted(count, 'item')} with no way to any {sites}: {names}."


def _unused_positions(setup: Setup) -> str:
    """Why positions were passed over, unless it is only that a file has none."""
    given = (setup.layer, setup.request.regions, setup.request.candidates)
    bare = {
        layer.unplaced
        for layer in given
        if isinstance(layer, Layer)
        and layer.geometry is None
        and not has_coordinate_names(list(map(str, layer.table.columns)))
    }
    faults = [setup.placed.why_items_stand_in, setup.placed.why_sites_stand_in]
    fault = next((fault for fault in faults if fault and fault not in bare), "")
    return f"The costs need no positions. For a map, mend this: {fault}." if fault else ""


def _shortlist(setup: Setup) -> str:
    named = {"Kept": setup.request.keep, "Struck off": setup.request.exclude}
    return " ".join(
        f"{word}: {_some(names, len(names))}." for word, names in named.items() if names
    )


def _some(names: Sequence[str], count: int) -> str:
    """The first of so many names."""
    more = f" and {count - SHOWN_NAMES:,} more" if count > SHOWN_NAMES else ""
    return ", ".join(names[:SHOWN_NAMES]) + more


def _items(setup: Setup) -> str:
    sources = setup.layer.sources
    source = ", ".join(sources)
    if not source.startswith("column "):  # as those of a table with no header are called
        source = f"the column{'s' * (len(sources) > 1)} {source}"
    text = counted(len(setup.demand), "item")
    if setup.layer.unplaced:
        text += ", whose positions are not known"
    else:
        text += f", located by {source if sources else 'geometry'}"
    text += ", taken as centroids" * setup.layer.has_centroids
    text += f", named by {setup.request.ids}" if setup.request.ids else ""
    columns = setup.request.columns
    for name, words in (("weight", "weighted by"), ("load", "with loads from")):
        if column := columns.get(name):
            is_position = column.isdecimal() and column not in setup.layer.table
            text += f", {words} {'column ' * is_position}{column}"
    if setup.loads is not None and "load" not in columns:
        text += f", each with a load of {setup.loads[0]:g}"
    return f"{text}.{_skipped(setup.skipped - len(setup.left_out), *columns)}"


def _regions(setup: Setup) -> str:
    regions = setup.request.regions
    if not isinstance(regions, Layer):
        return f"Regions: {len(regions):,}, stated as sets." if regions else ""
    counts = {"fixed site": len(regions.table)}
    if regions.points is None and not regions.unplaced:
        areas = (shapely.get_dimensions(regions.geometry) == 2).sum()
        sites = (shapely.get_num_coordinates(regions.geometry) == 1).sum()
        groups = len(regions.table) - areas - sites
        counts = {"polygon": areas, "fixed site": sites, "multipoint": groups}
    found = ", ".join(counted(count, kind) for kind, count in counts.items() if count)
    return f"Regions: {found}.{_skipped(regions.skipped)}"


def _skipped(count: int, *also_needed: str) -> str:
    lacking = " or no ".join(["position", *also_needed])
    return f" Skipped {counted(count, 'row')} with no {lacking}." if count else ""


def _degrees_hint(setup: Setup) -> str:
    """How to declare coordinates with no CRS as degrees, if they could be. Integers rarely are."""
    layer = setup.layer
    if layer.crs is not None or setup.request.crs is not None:
        return ""
    points = layer.corners()
    if points.shape[1] != 2:
        return ""
    x, y = (max(-values.min(), values.max()) for values in points.T)
    if min(x, y) > 90 or max(x, y) > 180 or not (points[:1000] % 1).any():
        return ""
    first, second = axis_names(layer)
    degrees = option("data_crs", "EPSG:4326")
    if y <= 90:
        return f"If {first} is longitude and {second} is latitude, say so with {degrees}."
    return (
        f"If {second} is longitude, name it first in {option('columns')} and give {degrees}."
        if layer.axes
        else ""
    )


def _columns(result: Report) -> list[tuple[str, list[str]]]:
    """Each column of the table of centres, under its heading."""
    clusters, layer, unit = result.clusters, result.setup.placed.items, result.unit
    positions = result.positions[:, :SHOWN_AXES].T
    if layer.crs is not None and layer.crs.is_geographic:
        coordinates = [[f"{x:z.6f}" for x in values] for values in positions]
    else:
        coordinates = [alike(values, 9, "") for values in positions]
    totals = ["weight"] if result.setup.loads is None else ["weight", "load"]
    kinds = ["kept" if is_kept else "new" for is_kept in result.is_kept]
    return [
        ("centre", list(map(str, clusters.index))),
        ("name", list(map(printable, clusters["name"]))),
        *([("site", kinds)] if len(set(kinds)) > 1 else []),
        *([("region", list(map(printable, clusters["region"])))] if "region" in clusters else []),
        *zip(axis_names(layer), coordinates, strict=False),
        ("items", [f"{count:,}" for count in clusters["items"]]),
        *((name, [readable(total, 6) for total in clusters[name]]) for name in totals),
        (unit.heading("mean distance"), alike(clusters["mean_distance"] / unit.size, 3, ",")),
        (unit.heading("greatest"), alike(clusters["max_distance"] / unit.size, 3, ",")),
    ]


def _distances(result: Report) -> str:
    clusters, unit = result.clusters, result.unit
    shares = clusters["weight"] / (clusters["weight"].sum() or 1)
    mean, rms = shares @ clusters["mean_distance"], np.sqrt(shares @ clusters["rms_distance"] ** 2)
    return (
        f"mean distance {unit.length(mean)}, root mean square {unit.length(rms)}, "
        f"greatest {unit.length(clusters['max_distance'].max())}"
    )


def _cost(result: Report) -> str:
    solution, unit = result.solution, result.unit
    cost = readable(solution.cost, 10)
    if unit.symbol:
        symbol, size = cost_unit(result.setup, unit)
        cost = f"{readable(solution.cost / size, 6)} {symbol}"
    # What is left of the violation when a solve has converged is rounding.
    outside = solution.violation and not solution.converged
    violation = f"violation {unit.length(solution.violation)}, " if outside else ""
    return f"cost {cost}, {violation}{solution.status}"


def _splitting(solution: Solution) -> str:
    """What it costs to keep items of unequal load whole."""
    split = solution.split_cost
    if not split or solution.status == "infeasible" or solution.cost <= split * (1 + 1e-9):
        return ""
    percent = readable(100 * (solution.cost / split - 1), 2)
    return f"That is {percent}% more than if items could be split among these centres."


def _candidates(setup: Setup) -> str:
    given = setup.request.candidates
    if given is None:
        return ""
    usable = len({site for own in set(setup.center_regions) for site in own.sites})
    text = f"Candidates: {counted(len(given.table), 'site')}"
    if usable < len(given.table) and not setup.is_scored:
        text += f", of which {usable:,} {'is' if usable == 1 else 'are'} "
        is_only_named = usable == len(setup.candidates)
        text += "left to choose from" if is_only_named else "distinct, free and within the regions"
    return f"{text}.{_skipped(given.skipped)}"
