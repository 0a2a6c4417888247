"""How many centres? One request, solved for each of several k."""

import json
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from tabulate import tabulate

from bdcalib.certifying import certify, check_covered
from bdcalib.location.files.output import VERSION
from bdcalib.location.frames import setup_of_frames
from bdcalib.location.readable import alike, cost_unit, printable, readable, unit_for
from bdcalib.location.report import Report
from bdcalib.location.setup import Setup
from bdcalib.location.summary import bounds, reading_of, unit_name
from bdcalib.problem import Solution
from bdcalib.solver.checks import MAX_CENTERS, check_int
from bdcalib.solver.progress import counted
from bdcalib.solver.protocol import new_run
from bdcalib.solving import attempt

Setups = Iterator[tuple[int, Setup | str]]


@dataclass(frozen=True, eq=False)
class CostCurve:
    """A row for each k. A k that is refused, as when its loads cannot be met, has no figures."""

    setup: Setup
    rows: list[dict[str, Any]]

    @property
    def solved(self) -> list[dict[str, Any]]:
        """The rows that have figures."""
        return [row for row in self.rows if "cost" in row]

    def columns(self) -> dict[str, tuple[str, Any]]:
        """The heading and the values of each figure, over the `solved` rows, in readable units."""
        unit = unit_for(self.setup, max(row["max_distance"] for row in self.solved))
        cost = cost_unit(self.setup, unit)
        headed = {
            "cost": (cost.heading("cost"), cost.size),
            "mean_distance": (unit.heading("mean distance"), unit.size),
            "max_distance": (unit.heading("greatest distance"), unit.size),
            "max_load": ("greatest load", 1),
        }
        return {
            key: (heading, np.array([row[key] for row in self.solved]) / size)
            for key, (heading, size) in headed.items()
        }

    def as_text(self) -> str:
        """The table, for people."""
        cells = {heading: alike(values, 4, ",") for heading, values in self.columns().values()}
        if any("gap" in row for row in self.solved):
            gaps = [row.get("gap") for row in self.solved]
            cells["gap"] = [
                "" if gap is None else f"{readable(gap and max(100 * gap, 1e-4), 2)}%"
                for gap in gaps
            ]
        if any("worst_item" in row for row in self.solved):
            cells["worst item"] = [printable(row.get("worst_item", "")) for row in self.solved]
        statuses = {row["k"]: row["status"] for row in self.rows}
        lines = pd.DataFrame(cells, [row["k"] for row in self.solved])
        lines = lines.reindex(list(statuses), fill_value="")
        lines[""] = [status.removeprefix("converged") for status in statuses.values()]
        align = [*["right"] * (1 + len(cells)), "left"]
        table = tabulate(lines.itertuples(), ["k", *lines], disable_numparse=True, colalign=align)
        # The faults next to a k that fared otherwise explain the others.
        beside = {k: {statuses.get(k + step) for step in (-1, 1)} for k in statuses}
        notes = [
            f"\nWith k = {row['k']}, {printable(row['reason'])}."
            for row in self.rows
            if "reason" in row and _is_telling(row["status"], beside[row["k"]])
        ]
        return "\n".join(["", table, *notes])

    def as_frame(self) -> pd.DataFrame:
        """The table, for pandas. It has the same columns whether or not any k was refused."""
        figures = ["cost", "mean_distance", "max_distance", "max_load", "centers", "names"]
        optional = [n for n in ("worst_item", "lower_bound") if any(n in row for row in self.rows)]
        columns = ["k", "status", *figures, "reason", *optional]
        frame = pd.DataFrame(self.rows, columns=columns).set_index("k")
        if self.setup.reading is not None:
            frame.attrs["reading"] = list(self.setup.reading.notes)
        return frame

    def as_json(self) -> str:
        """The table, for programs."""
        header = {"format": "bdcalib-comparison", "version": VERSION}
        about = {"objective": self.setup.request.objective, "unit": unit_name(self.setup)}
        return json.dumps(header | about | {"rows": self.rows} | reading_of(self.setup), indent=1)


def compare(
    demand: Any,
    ks: Iterable[int],
    regions: Any = None,
    *,
    weight: Any = None,
    load: Any = None,
    radius: Any = None,
    centroids: bool = False,
    crs: Any = None,
    objective: str = "squared",
    min_load: Any = None,
    max_load: Any = None,
    max_distance: float | str | None = None,
    candidates: Any = None,
    costs: Any = None,
    no_way: Sequence[float | str] = (),
    regions_name: str | None = None,
    skip_missing: bool = False,
    seed: int | None = 0,
    effort: float = 1.0,
    progress: bool = False,
) -> pd.DataFrame:
    """Place centres for each of several k, to see what another centre buys.

    Each k also starts from the result for k - 1, if that is among them. So without limits on loads
    the cost never rises over a range, and is at times lower than that of `place`.

    Parameters
    ----------
    demand : GeoDataFrame or GeoSeries
        As for `place`.
    ks : iterable of int
        The numbers of centres, fixed sites included, such as ``range(2, 11)``.
    regions, weight, load, radius, crs, min_load, max_load : default=None
        As for `place`.
    max_distance, candidates, costs, regions_name : default=None
        As for `place`.
    no_way : sequence of float or str, default=()
        Values in ``costs`` that mean that there is no way.
    centroids : bool, default=False
        Take lines and polygons as points, as in `place`.
    objective : {"squared", "distance"}, default="squared"
        Whether to sum the squares of the distances, or the distances themselves.
    skip_missing : bool, default=False
        Leave out incomplete rows, as in `place`.
    seed : int or None, default=0
        The same seed gives the same result; None draws a new one.
    effort : float, default=1.0
        Scales the search for each k.
    progress : bool, default=False
        Show the progress of a long run on standard error.

    Returns
    -------
    DataFrame
        A row for each k, in rising order and indexed by ``k``. The columns are ``status``,
        ``cost``, ``mean_distance``, ``max_distance``, ``max_load``, ``centers`` (in the coordinates
        of the demand), their ``names``, and ``reason``. A k that does not suit the loads, the fixed
        sites or the candidates has only the status ``"refused"`` and the reason. It is an error if
        every k is refused. With candidates, a last column has the ``lower_bound`` on the cost. With
        ``costs``, ``worst_item`` is the id of the item with the worst trip, and
        ``attrs["reading"]`` has sentences on how the table was read.

    See Also
    --------
    place : The full result for one k. It takes a row's ``centers`` as its ``start``.

    Examples
    --------
    >>> import geopandas as gpd
    >>> from bdcalib import compare
    >>> shops = gpd.GeoSeries.from_xy([0, 2, 10], [0, 0, 0])
    >>> compare(shops, range(1, 4))["cost"].round(6).to_dict()
    {1: 56.0, 2: 2.0, 3: 0.0}
    """
    counts = _checked_ks(ks)
    setup = setup_of_frames(k=counts[-1], **locals())  # every argument, by its name
    setups = checked_setups(setup, counts, to_certify=False, progress=progress)
    comparison = solve_each(setups, None, seed=seed, effort=effort)
    for row in comparison.solved:
        if row["status"] != "converged":
            warnings.warn(f"with k = {row['k']}, {row['reason']}", stacklevel=2)
    return comparison.as_frame()


def _is_telling(status: str, beside: set[str | None]) -> bool:
    """Whether a row's reason is shown, given the statuses of the next k and the last."""
    return bool(beside - {status, None}) if status == "refused" else beside != {status}


def _checked_ks(ks: Iterable[int]) -> list[int]:
    """Each once, in rising order."""
    if isinstance(ks, str) or not isinstance(ks, Iterable):
        raise ValueError(f"ks must be several numbers of centres, such as range(2, 11), not {ks!r}")
    counts = set()
    for k in ks:
        check_int("each of ks", k, 1, MAX_CENTERS)
        counts.add(int(k))
    if not counts:
        raise ValueError("ks is empty")
    return sorted(counts)


def checked_setups(setup: Setup, ks: Sequence[int], to_certify: bool, progress: bool) -> Setups:
    """Each k with its setup, or with the reason why it is refused. It is an error if all are.

    That is settled now, by the greatest k that can be solved. The rest are built as they are read.
    """

    def built(k: int) -> Setup | str:
        own = setup.with_k(k)
        try:
            problem = own.problem
        except ValueError as error:
            return str(error)
        if to_certify:
            check_covered(problem)
        return own

    if all(isinstance(built(k), str) for k in reversed(ks)):
        raise ValueError(f"no k can be solved. With k = {ks[-1]}, {built(ks[-1])}")
    return ((k, built(k)) for k in counted(ks, "comparing", progress))


def solve_each(setups: Setups, time_limit: float | None, **options: Any) -> CostCurve:
    """Solve each with the `options` of `solve`, and certify it if there is a `time_limit`.

    Each k also starts from the last result and one centre more, so that without limits on loads
    the cost cannot rise.
    """
    rows: list[dict[str, Any]] = []
    last: Report | None = None
    for k, setup in setups:
        if isinstance(setup, str):
            rows.append({"k": k, "status": "refused", "reason": setup})
            continue
        tried = [attempt(setup.problem, new_run(**options))]
        if last and len(centers := last.solution.centers) == k - 1:
            tried.append(attempt(setup.problem, new_run(), centers[[*range(k - 1), -1]]))
        best, advice = min(tried, key=_rank)
        proof = None
        if time_limit is not None and best.status != "infeasible":
            proof = certify(setup.problem, best, time_limit=time_limit)
            if proof.status == "interrupted":  # which ends the comparison, not just this proof
                raise KeyboardInterrupt
            best = proof.solution
        last = Report(setup, best)
        known = {key: value for key, value in bounds(best, proof).items() if key != "proved"}
        rows.append(_row(last) | known | ({} if best.converged else {"reason": advice}))
    assert last
    if caveat := last.setup.caveat(last.solution.centers):
        warnings.warn(caveat, stacklevel=3)
    return CostCurve(last.setup, rows)


def _rank(tried: tuple[Solution, str]) -> float:
    """Of two that are infeasible the first counts, as a search knows more of why."""
    return np.inf if tried[0].status == "infeasible" else tried[0].cost


def _row(result: Report) -> dict[str, Any]:
    clusters, solution = result.clusters, result.solution
    row = {
        "k": len(clusters),
        "status": solution.status,
        "cost": solution.cost,
        "mean_distance": np.average(clusters["mean_distance"], weights=clusters["weight"]),
        "max_distance": clusters["max_distance"].max(),
        "max_load": clusters["load"].max(),
        "centers": result.positions.tolist() if result.positions.size else None,
        "names": list(clusters["name"]),
    }
    if result.setup.reading is not None and result.worst_trip is not None:
        row["worst_item"] = result.worst_trip.item
    return row
