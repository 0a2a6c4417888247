"""Text and tables for the chapters, so that no number in them is typed."""

import json
import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import Markdown, display

from bdcalib.paper.claims import published
from bdcalib.paper.datasets import DATA
from bdcalib.paper.examples import METHODS
from bdcalib.paper.figures import defined_ratios
from bdcalib.paper.machine import in_words
from bdcalib.paper.results import metadata_of
from bdcalib.paper.trials import Comparison
from bdcalib.problem import Solution, model_of
from bdcalib.solver.checks import Array

SAME_COST = 1e-3  # relative; the penalty alone leaves the methods' costs much closer than this
NO_RATIO = "Where a method stopped before its first counted iteration, there is no ratio."


def say(text: str) -> None:
    """Show a paragraph of Markdown."""
    display(Markdown(text))


def literal(text: object) -> str:
    """A user's text as Markdown that shows just that text."""
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", " ".join(str(text).split()))


def counted(count: int, noun: str) -> str:
    """Such as "1 centre" or "1,500 items"."""
    return f"{count:,} {noun}" + "s" * (count != 1)


def table(
    frame: pd.DataFrame, *formats: str, name: str | None = None, data: pd.DataFrame | None = None
) -> None:
    """Show a table. `formats` are for its columns in turn; the last serves for the rest.

    `read_results` gives the frame back under `name`. If its cells are numbers that have been put
    into words, pass the numbers as `data`, and it gives those.
    """
    formats += (formats[-1] if formats else "",) * frame.shape[1]
    cells = pd.DataFrame(index=frame.index)
    for (heading, column), spec in zip(frame.items(), formats, strict=False):
        cells[heading] = [_cell(value, spec) for value in column]
    if not (isinstance(frame.index, pd.RangeIndex) and frame.index.name is None):
        cells = cells.reset_index().rename(columns={"index": ""})
    words = [pd.api.types.is_string_dtype(column) for _, column in frame.items()]
    words = [True] * (cells.shape[1] - len(words)) + words
    align = ["left" if is_text else "right" for is_text in words]
    text = cells.astype(str).to_markdown(index=False, disable_numparse=True, colalign=align)
    display(Markdown(text), metadata=metadata_of(frame if data is None else data, name))


def _cell(value: Any, spec: str) -> str:
    if isinstance(value, str):
        return value
    if np.ndim(value):
        return "(" + ", ".join(format(entry, spec) for entry in value) + ")"
    if isinstance(
        value, float
    ):  # a stored count may have become a fraction since a chapter was saved
        spec = spec.replace("d", ".10g")
    return "" if pd.isna(value) else format(value, spec)


def benchmark(name: str) -> tuple[pd.DataFrame, str]:
    """A stored benchmark, and a line that says where it came from."""
    stored = json.loads((DATA / "results" / f"{name}.json").read_text(encoding="utf-8"))
    source = f"*From `benchmarks/{stored.get('script', name)}.py`, on {in_words(stored)}.*"
    if "withdrawn" in stored:  # it is kept because a released notebook reads it
        source += f" **Withdrawn:** {stored['withdrawn']}"
    return pd.DataFrame(stored["rows"]), source


def show_benchmark(name: str, *formats: str, without: str = "") -> pd.DataFrame:
    """Show a stored benchmark with its source, less any column `without`, and return its table."""
    frame, source = benchmark(name)
    table(frame.drop(columns=without or []), *formats, name=name)
    say(source)
    return frame


def show_clusters(solution: Solution, digits: int = 4) -> None:
    """The numbers behind a picture of clusters, with so many `digits` after a position's point."""
    sums = model_of(solution.problem).items.sweep(solution.centers)
    columns = {
        "position": list(solution.centers),
        "items": np.bincount(solution.labels, minlength=len(solution.centers)),
        "cost": sums.cost,
    }
    frame = pd.DataFrame(columns).rename_axis("centre")
    table(frame, f".{digits}f", "d", ".2f", name="clusters")


def show_means(comparison: Comparison) -> None:
    """Each method's mean results, in a column of its own so that a phone has room, and caveats."""
    formats = {"cost": ".3f", "violation": ".1e", "iterations": ".1f", "passes": ".1f"}
    means = comparison.means(*formats)
    cells = {q: [format(mean, spec) for mean in means[q]] for q, spec in formats.items()}
    table(pd.DataFrame(cells, means.index).T.rename_axis("mean"), name="means", data=means)
    show_caveats(comparison)


def show_ratios(comparison: Comparison, *quantities: str) -> None:
    """The numbers behind a picture of ratios."""
    ratios = {q: defined_ratios(comparison, q) for q in quantities}
    parts = {q: frame.agg(["min", "mean", "max"]).T for q, frame in ratios.items()}
    shown = summary = pd.concat(parts, names=["DCA / method, ratio of", "method"])
    if all(len(frame) == 1 for frame in ratios.values()):
        shown = summary["mean"].to_frame("ratio")
    name = "time_ratios" if quantities == ("seconds",) else "ratios"
    table(shown.rename_axis(["ratio of", "DCA over"]), ".2f", name=name, data=summary)
    if any(frame.isna().to_numpy().any() for frame in ratios.values()):
        say(NO_RATIO)


def show_caveats(comparison: Comparison) -> None:
    """Say so if runs did not converge, or if the methods end at different costs."""
    runs = [run for solutions in comparison.solutions.values() for run in solutions]
    if failed := Counter(run.status for run in runs if not run.converged):
        statuses = ", ".join(f"`{status}` in {count}" for status, count in failed.items())
        say(f"Not every run converged: of {len(runs)}, the status is {statuses}.")
    costs = np.array([comparison.values(name, "cost") for name in comparison.solutions])
    if unequal := count_unequal(costs.T):
        say(unequal_in_words(unequal, costs.shape[1]))


def count_unequal(costs: Array) -> int:
    """From how many starts (rows) the methods (columns) end at different costs."""
    return int((costs.max(axis=1) > (1 + SAME_COST) * costs.min(axis=1)).sum())


def unequal_in_words(unequal: int, starts: int) -> str:
    """A warning that some ratios compare runs with different results."""
    if starts == 1:
        return (
            f"The methods end at costs more than {SAME_COST:.1%} apart, so a ratio compares the "
            "effort of reaching different results."
        )
    return (
        f"From {unequal:,} of {starts:,} starts the methods end at costs more than {SAME_COST:.1%} "
        "apart, so for those starts a ratio compares the effort of reaching different results."
    )


def show_beside_printed(name: int | str, comparison: Comparison, *methods: str) -> pd.DataFrame:
    """Show an example's mean costs and centres beside the printed ones, and return the table."""
    rows = []
    for method in methods:
        key = method if method in comparison.solutions else METHODS[method]
        costs = comparison.values(key, "cost").mean(), published(f"{name}/cost/{method}")
        means = comparison.values(key, "centers").mean(axis=0)
        pairs = zip(means, published(f"{name}/centres/{method}"), strict=True)
        for what, (ours, printed) in [
            ("cost", costs),
            *((f"centre {i}", p) for i, p in enumerate(pairs)),
        ]:
            rows.append((METHODS[method], what, ours, printed, np.abs(ours - printed).max()))
    columns = ["method", "quantity", "computed", "printed", "apart"]
    frame = pd.DataFrame(rows, columns=columns)
    data = frame.rename(columns={"apart": "difference"}).set_index(["method", "quantity"])
    # As text, a point can break between its coordinates on a phone.
    shown = frame[["computed", "printed"]].map(_cell, spec=".5f").assign(gap=frame["apart"])
    shown.index = pd.Index(frame["method"] + ", " + frame["quantity"])
    table(shown, ".0e", name="printed", data=data)
    return frame
