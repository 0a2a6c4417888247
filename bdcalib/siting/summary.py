"""An outcome in a few lines: as text for people, and as JSON for programs."""

import json

from tabulate import tabulate

from bdcalib.io.output import VERSION
from bdcalib.proofs.certify import Certificate
from bdcalib.siting.outcome import Outcome
from bdcalib.siting.setup import Setup
from bdcalib.siting.tables import axis_names

SHOWN_AXES = 6


def _printable(text: str) -> str:
    """Without the control characters that a terminal would obey."""
    return "".join(c if c.isprintable() else " " for c in text)


def description(setup: Setup) -> str:
    """How the data was understood."""
    source = f"the columns {', '.join(setup.layer.axes)}" if setup.layer.axes else "their geometry"
    source += f", weighted by {setup.request.weight}" if setup.request.weight else ""
    plane = "Coordinates are taken as a plane, and distances are in their unit."
    if setup.space.metric:
        plane = f"Solving in {setup.space.crs.name}; distances are in metres."
    return f"{len(setup.problem.demand):,} items, located by {_printable(source)}.\n{plane}"


def as_text(outcome: Outcome, proof: Certificate | None) -> str:
    """The summary, with a line per centre."""
    solution = outcome.solution
    rows = [
        [
            row.Index,
            _printable(row.name),
            *(f"{x:.9g}" for x in position[:SHOWN_AXES]),
            f"{row.items:,}",
            f"{row.weight:,.10g}",
            f"{row.rms_distance:.6g}",
        ]
        for row, position in zip(outcome.clusters.itertuples(), outcome.positions, strict=True)
    ]
    axes = map(_printable, axis_names(outcome.setup.layer)[:SHOWN_AXES])
    header = ["centre", "name", *axes, "items", "weight", "rms distance"]
    align = ["right", "left", *["right"] * (len(header) - 2)]
    text = (
        f"\n{tabulate(rows, header, disable_numparse=True, colalign=align)}\n\n"
        f"cost {solution.cost:.10g}, violation {solution.violation:.2g}, {solution.status}"
    )
    if proof:
        verdict = "proved optimal" if proof.proved else "not proved optimal"
        text += f"\n{verdict}: lower bound {proof.lower_bound:.10g}, gap {proof.gap:.2g}\n{proof}"
    return text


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
    }
    if proof:
        record |= {name: getattr(proof, name) for name in ("lower_bound", "gap", "proved")}
    return json.dumps(record, indent=1)
