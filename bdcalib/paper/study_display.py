"""A study's figures, tables and summaries."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bdcalib.paper.display import NO_RATIO, count_unequal, say, table, unequal_in_words
from bdcalib.paper.estimates import CONFIDENCE, geometric_mean, trend, trend_in_words
from bdcalib.paper.examples import METHODS, example
from bdcalib.paper.figures import MARKERS, QUANTITIES, shared_legend, stacked
from bdcalib.paper.machine import in_words
from bdcalib.paper.numbering import number_of
from bdcalib.paper.study_file import FIELDS, KEYS, Study, all_runs, ratios_by_data_set
from bdcalib.paper.trials import Comparison, numbered_start
from bdcalib.solver.regions.region import sets_of

BOOSTED = ("bdca", "adaptive-bdca")
Grid = Mapping[tuple[int, int], Comparison]  # by the number of items and the dimension


def study_of(grid: Grid) -> Study:
    """The runs of the paper's three methods in a grid of comparisons."""
    rows = []
    for (n, dim), results in grid.items():
        if missing := [label for label in METHODS.values() if label not in results.solutions]:
            raise ValueError(f'the tables of the grid need the method "{missing[0]}"')
        starts = zip(*(results.solutions[label] for label in METHODS.values()), strict=True)
        for number, runs in enumerate(starts):
            outcomes = [[getattr(run, field) for field in FIELDS] for run in runs]
            rows.append([n, dim, number, *outcomes])
    return Study({"methods": list(METHODS)}, rows)


def plot_study(study: Study, method: str) -> None:
    """DCA's effort over the method's against the size, with a line per dimension."""
    axes = stacked(3)
    for ax, (quantity, title) in zip(axes, QUANTITIES.items(), strict=True):
        for (dim, column), marker in zip(
            study.ratios(quantity, method).items(), MARKERS, strict=False
        ):
            ax.semilogx(column, marker=marker, markersize=4, linewidth=1.2, label=f"d = {dim}")
        ax.axhline(1, color="0.5", linewidth=0.8)
        ax.set(title=title, ylabel=f"DCA / {METHODS[method]}", ylim=(0, None))
    axes[-1].set(xlabel="items m")
    shared_legend(axes[0])


def _grid(cells: pd.DataFrame, name: str, data: pd.DataFrame) -> None:
    cells = cells.rename(index="{:,}".format, columns="d = {}".format)
    table(cells.rename_axis("m"), name=name, data=data)


def show_study(study: Study, *quantities: str, name: str = "study") -> None:
    """For each quantity, both boosted methods' ratios in every cell."""
    for quantity in quantities:
        ratios = [study.ratios(quantity, method) for method in BOOSTED]
        plain, adaptive = (cells.map(_ratio_as_text) for cells in ratios)
        say(
            f"**DCA's {QUANTITIES[quantity]}** over BDCA's (before the slash) and over "
            "adaptive BDCA's (after it)"
        )
        numbers = pd.concat([cells.stack() for cells in ratios], axis=1, keys=BOOSTED)
        _grid(plain + " / " + adaptive, f"{name}_{quantity}", numbers.rename(columns=METHODS))
        if not np.isfinite(ratios).all():
            say(NO_RATIO)


def _ratio_as_text(ratio: float) -> str:
    return f"{ratio:.2f}" if np.isfinite(ratio) else "none"


def show_study_caveats(study: Study) -> None:
    """Say so if solves did not converge, or if the methods end at different costs."""
    runs = all_runs(study)
    if failed := (runs["converged"] == 0).sum():
        say(f"{failed:,} of these {len(runs):,} solves did not converge.")
    costs = runs.pivot(index=[*KEYS, "data_set"], columns="method", values="cost")
    if unequal := count_unequal(costs.to_numpy()):
        say(unequal_in_words(unequal, len(costs)))


def describe_starts(study: Study) -> str:
    """How many of a study's starting centres lie outside the balls that they were drawn for."""
    header, shares = study.header, []
    for dim, runs in study.runs.groupby("dim")["run"]:
        case = example(header["example"], n=1, dim=int(dim))
        starts = np.array([numbered_start(case, header["seed"], run) for run in runs.unique()])
        outside = [
            sets_of(region)[0].distance(starts[:, center]) > 0
            for center, region in enumerate(case.problem.regions)
        ]
        shares.append(f"{np.mean(outside):.0%} at $d = {dim}$")
    return f"The share of starting centres that lie outside their balls is {', '.join(shares)}."


def show_run_times(study: Study) -> None:
    """For each method, the mean and standard deviation of its time in every cell."""
    times = study.runs.groupby(["method", "n", "dim"])["seconds"].agg(["mean", "std"]) * 1000
    text = times.apply(lambda cell: _with_deviation(cell["mean"], cell["std"]), axis=1)
    for name, label in METHODS.items():
        say(f"**{label}**, in milliseconds")
        _grid(text[name].unstack(), f"milliseconds_{name.replace('-', '_')}", times.loc[name])


def _with_deviation(mean: float, deviation: float) -> str:
    """Short enough for a phone, where it breaks before the sign."""
    digits = 1 if mean < 10 else 0
    return f"{mean:.{digits}f} ±\N{NO-BREAK SPACE}{deviation:.{digits}f}"


def describe_study(study: Study) -> str:
    """How the study was made."""
    runs, header = study.runs, study.header
    return (
        f"The command `bdcalib study {number_of(header['example'])}` made the study. It has "
        f"{runs.groupby(['n', 'dim']).ngroups} cells with "
        f"{runs['run'].nunique()} starts in each, the rules {header['rules'].replace('-', ' ')} "
        f"and the seed {header['seed']}. "
        f"Of its {len(runs):,} solves, {runs['converged'].sum():,} converged. Times are the "
        f"processor time of one thread on {' and '.join(map(in_words, header['machines']))}."
    )


def describe_trends(study: Study) -> str:
    """How each method's saving in passes changes with the size and with the dimension."""
    lines = []
    for name in BOOSTED:
        logs = np.log(ratios_by_data_set(study, "passes", name))
        ratios = np.exp(logs.groupby(["n", "dim"]).mean())
        by_size, by_dim = (trend_in_words(trend(ratios, along)) for along in ("n", "dim"))
        lines.append(
            f"- **{METHODS[name]}**: from the fewest items to the most, the ratio of DCA's passes "
            f"to this method's {by_size}. "
            f"From the lowest dimension to the highest, it {by_dim}."
        )
    method = (
        "The factors are those of a power law in $m$ and $d$, fitted to all the cells by least "
        f"squares on logarithms, with {CONFIDENCE:.0%} confidence intervals in brackets. A cell "
        "counts once, by the geometric mean of its data sets, however many starts they have. The "
        "intervals are approximate: they take the cells as independent and equally exact."
    )
    return "\n".join([*lines, "", method])


def summarize_study(study: Study) -> str:
    """Each method's savings in the paper's statistic."""
    lines = []
    for name in BOOSTED:
        iterations, passes, seconds = (study.ratios(q, name).stack() for q in QUANTITIES)
        lines.append(
            f"- **{METHODS[name]}** is faster than DCA in {(seconds > 1).sum()} of {len(seconds)} "
            f"cells. On average over the cells, DCA takes {iterations.mean():.1f} times as many "
            f"iterations, and {passes.mean():.1f} times as many passes."
        )
    return "\n".join(lines)


def describe_data_sets(study: Study) -> str:
    """How many data sets a study has, and where."""
    runs = study.runs
    counts = runs.groupby(["n", "dim"])["data_set"].nunique()
    spread = f"{counts.min()} to {counts.max()}" if counts.nunique() > 1 else f"{counts.max()}"
    return (
        f"{counts.sum():,} data sets: {spread} in each of {len(counts)} cells, with "
        f"{runs['n'].min():,} to {runs['n'].max():,} items in {runs['dim'].min()} to "
        f"{runs['dim'].max()} dimensions"
    )


def show_data_sets(fresh: Study, papers: Study) -> None:
    """Each ratio's geometric mean with its interval, the paper's statistic, and the trends.

    That statistic is the arithmetic mean over the cells of `papers`, with one data set in each.
    """
    say(
        f"It has {describe_data_sets(fresh)}. Brackets hold a {CONFIDENCE:.0%} confidence "
        "interval. The paper's mean is the arithmetic one, over the cells of the first study."
    )
    numbers, cells = {}, {}
    for name in BOOSTED:
        for quantity, title in QUANTITIES.items():
            mean = geometric_mean(ratios_by_data_set(fresh, quantity, name))
            arithmetic = papers.ratios(quantity, name).stack().mean()
            numbers[METHODS[name], title] = mean.value, mean.low, mean.high, arithmetic
            cells[f"{METHODS[name]}, in {title}"] = f"{mean:.2f}", f"{arithmetic:.2f}"
    data = pd.DataFrame(numbers, ["geometric mean", "from", "to", "the paper's mean"]).T
    shown = pd.DataFrame(cells, ["geometric mean", "the paper's mean"]).T.rename_axis("DCA over")
    table(shown, name="data_sets", data=data.rename_axis(["DCA over", "in"]))
    show_study_caveats(fresh)
    say(describe_trends(fresh))
