"""An outcome in a few lines: as text for people, and as JSON for programs."""

import json
import math
from typing import NamedTuple

import numpy as np
import shapely
from tabulate import tabulate

from bdcalib.checks import Array
from bdcalib.io.layers import Layer
from bdcalib.io.output import VERSION
from bdcalib.proofs.certify import Certificate
from bdcalib.siting.outcome import Outcome
from bdcalib.siting.setup import Setup
from bdcalib.siting.tables import axis_names

SHOWN_AXES = 6
KILOMETRES_FROM = 2000  # metres, of the greatest distance


class Unit(NamedTuple):
    """What distances are shown in. Plain coordinates have a unit with no symbol."""

    symbol: str
    size: float

    def length(self, value: float) -> str:
        """A distance, with the symbol."""
        return f"{readable(value / self.size, 3)} {self.symbol}".rstrip()

    def heading(self, name: str) -> str:
        """The heading of a column of distances."""
        return f"{name} ({self.symbol})" if self.symbol else name


def readable(value: float, digits: int) -> str:
    """To so many significant digits, but whole before the point, and with no needless exponent.

    >>> readable(1951260.3, 3), readable(0.000012345, 3), readable(2.5, 6)
    ('1,951,260', '0.0000123', '2.5')
    """
    if not 1e-9 <= abs(value) < 1e21:
        return f"{value:.{digits}g}"
    return _trimmed(f"{value:,.{_decimals(value, digits)}f}")


def description(setup: Setup) -> str:
    """How the data and the regions were understood."""
    lines = [_items(setup), _regions(setup), setup.space.in_words(), _degrees_hint(setup)]
    return "\n".join(_printable(line) for line in lines if line)


def as_text(outcome: Outcome, proof: Certificate | None) -> str:
    """The summary: a line per centre, and then the totals."""
    unit = _unit(outcome)
    columns = _columns(outcome, unit)
    headings = [_printable(heading) for heading, _ in columns]
    align = ["left" if j == 1 else "right" for j in range(len(columns))]  # the names
    rows = zip(*(cells for _, cells in columns), strict=True)
    table = tabulate(rows, headings, disable_numparse=True, colalign=align)
    lines = [_distances(outcome, unit), _cost(outcome, unit), *([str(proof)] if proof else [])]
    return "\n".join(["", table, "", *lines])


def as_json(outcome: Outcome, proof: Certificate | None) -> str:
    """The summary, for programs."""
    solution, layer = outcome.solution, outcome.setup.layer
    record = {
        "format": "bdcalib-solution",
        "version": VERSION,
        "centers": outcome.positions.tolist(),
        "cost": solution.cost,
        "violation": solution.violation,
        "status": solution.status,
        "columns": axis_names(layer),
        "crs": layer.crs.to_string() if layer.crs else None,
        "unit": "metre" if outcome.setup.space.metric else None,
        "clusters": outcome.clusters.to_dict("records"),
        "skipped": outcome.setup.skipped,
    }
    if proof:
        record |= {name: getattr(proof, name) for name in ("lower_bound", "gap", "proved")}
    return json.dumps(record, indent=1)


def _items(setup: Setup) -> str:
    sources = setup.layer.sources
    source = f"the column{'s' * (len(sources) > 1)} {', '.join(sources)}"
    text = f"{_counted(len(setup.problem.demand), 'item')}, located by "
    text += source if sources else "their geometry"
    text += f", weighted by {setup.request.weight}" if setup.request.weight else ""
    return f"{text}.{_skipped(setup.skipped)}"


def _regions(setup: Setup) -> str:
    regions = setup.request.regions
    if not isinstance(regions, Layer):
        return f"Regions: {len(regions):,}, stated as sets." if regions else ""
    counts = {"fixed site": len(regions.table)}
    if regions.points is None:
        areas = (shapely.get_dimensions(regions.geometry) == 2).sum()
        sites = (shapely.get_num_coordinates(regions.geometry) == 1).sum()
        groups = len(regions.table) - areas - sites
        counts = {"polygon": areas, "fixed site": sites, "multipoint": groups}
    found = ", ".join(_counted(count, kind) for kind, count in counts.items() if count)
    return f"Regions: {found}.{_skipped(regions.skipped)}"


def _skipped(count: int) -> str:
    return f" Skipped {_counted(count, 'row')} with no position." if count else ""


def _degrees_hint(setup: Setup) -> str:
    """How to declare plain coordinates as degrees, if they could be. Whole numbers rarely are."""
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
    flag = "--data-crs EPSG:4326"
    if y <= 90:
        return f"If {first} is longitude and {second} is latitude, say so with {flag}."
    return (
        f"If {second} is longitude, name it first in --columns and give {flag}."
        if layer.axes
        else ""
    )


def _unit(outcome: Outcome) -> Unit:
    if not outcome.setup.space.metric:
        return Unit("", 1)
    is_far = outcome.clusters["max_distance"].max() >= KILOMETRES_FROM
    return Unit("km", 1000) if is_far else Unit("m", 1)


def _columns(outcome: Outcome, unit: Unit) -> list[tuple[str, list[str]]]:
    """Each column of the table of centres, under its heading."""
    clusters, layer = outcome.clusters, outcome.setup.layer
    positions = outcome.positions[:, :SHOWN_AXES].T
    if layer.crs is not None and layer.crs.is_geographic:
        coordinates = [[f"{x:z.6f}" for x in values] for values in positions]
    else:
        coordinates = [_alike(values, 9, "") for values in positions]
    return [
        ("centre", list(map(str, clusters.index))),
        ("name", list(map(_printable, clusters["name"]))),
        *zip(axis_names(layer), coordinates, strict=False),
        ("items", [f"{count:,}" for count in clusters["items"]]),
        ("weight", [readable(weight, 6) for weight in clusters["weight"]]),
        (unit.heading("mean distance"), _alike(clusters["mean_distance"] / unit.size, 3, ",")),
        (unit.heading("greatest"), _alike(clusters["max_distance"] / unit.size, 3, ",")),
    ]


def _distances(outcome: Outcome, unit: Unit) -> str:
    clusters = outcome.clusters
    shares = clusters["weight"] / (clusters["weight"].sum() or 1)
    mean, rms = shares @ clusters["mean_distance"], np.sqrt(shares @ clusters["rms_distance"] ** 2)
    return (
        f"mean distance {unit.length(mean)}, root mean square {unit.length(rms)}, "
        f"greatest {unit.length(clusters['max_distance'].max())}"
    )


def _cost(outcome: Outcome, unit: Unit) -> str:
    solution = outcome.solution
    cost = readable(solution.cost, 10)
    if unit.symbol:
        power, mark = (2, "²") if outcome.setup.request.objective == "squared" else (1, "")
        cost = f"{readable(solution.cost / unit.size**power, 6)} {unit.symbol}{mark}"
    # What is left of the violation when a solve has converged is rounding.
    violation = "" if solution.converged else f"violation {unit.length(solution.violation)}, "
    return f"cost {cost}, {violation}{solution.status}"


def _alike(values: Array, digits: int, grouping: str) -> list[str]:
    """A column of numbers with the same decimals, which give the largest so many digits."""
    largest = np.abs(values).max()
    if not 1e-9 <= largest < 1e21:
        return [f"{value:z.{digits}g}" for value in values]
    texts = [f"{value:z{grouping}.{_decimals(largest, digits)}f}" for value in values]
    needed = max(len(_trimmed(text).partition(".")[2]) for text in texts)
    return [f"{value:z{grouping}.{needed}f}" for value in values]


def _decimals(value: float, digits: int) -> int:
    return max(0, digits - 1 - math.floor(math.log10(abs(value))))


def _trimmed(number: str) -> str:
    return number.rstrip("0").rstrip(".") if "." in number else number


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * int(count != 1)}"


def _printable(text: str) -> str:
    """Without the control characters that a terminal would obey."""
    return "".join(c if c.isprintable() else " " for c in text)
