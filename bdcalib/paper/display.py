"""Text and tables for the chapters, so that no number in them is typed."""

import json
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import Markdown, display

from bdcalib.paper.claims import published
from bdcalib.paper.datasets import DATA
from bdcalib.paper.examples import METHODS
from bdcalib.paper.machine import in_words
from bdcalib.paper.trials import Comparison
from bdcalib.problem import Solution


def say(text: str) -> None:
    """Show a paragraph of Markdown."""
    display(Markdown(text))


def table(frame: pd.DataFrame, *formats: str) -> None:
    """Show a table. `formats` are for its columns in turn; the last serves for the rest."""
    formats += (formats[-1] if formats else "",) * frame.shape[1]
    cells = pd.DataFrame(index=frame.index)
    for (name, column), spec in zip(frame.items(), formats, strict=False):
        cells[name] = [_cell(value, spec) for value in column]
    if not (isinstance(frame.index, pd.RangeIndex) and frame.index.name is None):
        cells = cells.reset_index().rename(columns={"index": ""})
    words = [pd.api.types.is_string_dtype(column) for _, column in frame.items()]
    words = [True] * (cells.shape[1] - len(words)) + words
    align = ["left" if is_text else "right" for is_text in words]
    say(cells.astype(str).to_markdown(index=False, disable_numparse=True, colalign=align))


def _cell(value: Any, spec: str) -> str:
    if isinstance(value, str):
        return value
    if np.ndim(value):
        return "(" + ", ".join(format(entry, spec) for entry in value) + ")"
    return "" if pd.isna(value) else format(value, spec)


def benchmark(name: str) -> tuple[pd.DataFrame, str]:
    """A stored benchmark, and a line that says where it came from."""
    stored = json.loads((DATA / "results" / f"{name}.json").read_text(encoding="utf-8"))
    return pd.DataFrame(stored["rows"]), f"*From `benchmarks/{name}.py`, on {in_words(stored)}.*"


def show_benchmark(name: str, *formats: str) -> pd.DataFrame:
    """Show a stored benchmark with its source, and return its table."""
    frame, source = benchmark(name)
    table(frame, *formats)
    say(source)
    return frame


def show_clusters(solution: Solution) -> None:
    """The numbers behind a picture of clusters."""
    sums = solution.problem.demand._sweep(solution.centers)
    columns = {
        "position": list(solution.centers),
        "items": np.bincount(solution.labels, minlength=len(sums)),
        "cost": sums[:, -1],
    }
    table(pd.DataFrame(columns).rename_axis("centre"), ".4f", "d", ".2f")


def show_ratios(comparison: Comparison, *quantities: str) -> None:
    """The numbers behind a picture of ratios."""
    parts = {q: comparison.ratios(q).agg(["min", "mean", "max"]).T for q in quantities}
    table(pd.concat(parts, names=["DCA / method, in", "method"]), ".2f")


def show_beside_printed(name: str, comparison: Comparison, *methods: str) -> None:
    """Mean costs and centres of an example, next to those that the paper prints."""
    rows = []
    for method in methods:
        costs = comparison.values(method, "cost").mean(), published(f"{name}/cost/{method}")
        means = comparison.values(method, "centers").mean(axis=0)
        pairs = zip(means, published(f"{name}/centres/{method}"), strict=True)
        for what, (ours, printed) in [
            ("cost", costs),
            *((f"centre {i}", p) for i, p in enumerate(pairs)),
        ]:
            rows.append((METHODS[method], what, ours, printed, np.abs(ours - printed).max()))
    columns = ["method", "quantity", "computed", "printed", "apart"]
    table(pd.DataFrame(rows, columns=columns), "", "", ".5f", ".5f", ".0e")
