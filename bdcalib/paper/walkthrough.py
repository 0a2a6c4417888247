"""What each example's chapter shows: its problem, the way to the answer, and the savings."""

import warnings
from collections.abc import Mapping
from itertools import cycle, groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.patheffects import withStroke
from numpy.typing import ArrayLike

from bdcalib.paper import own_data
from bdcalib.paper.datasets import read, us_cities
from bdcalib.paper.display import literal, say, show_clusters, table
from bdcalib.paper.examples import METHODS, Example
from bdcalib.paper.figures import (
    MARKERS,
    defined_ratios,
    panels,
    plot_us_map,
    shared_legend,
    stacked,
)
from bdcalib.paper.trials import Comparison, numbered_start
from bdcalib.plots import draw, draw_region, view_around
from bdcalib.plots.solution import planar
from bdcalib.problem import Problem, Solution
from bdcalib.solver.algorithms.settings import DCA, Method
from bdcalib.solver.checks import Array
from bdcalib.solver.demand import Balls, Points, items_of
from bdcalib.solver.regions import Ball, Box, Fixed, HalfSpace, Region
from bdcalib.solver.regions.region import sets_of
from bdcalib.solving import descend_from, idle_advice

LISTED_COLUMNS = 10
UNITED_STATES = Box([-130, 20], [-60, 55])
LANDMARKS = {  # the places that a chapter's text mentions, and where their names go
    3: {"New York": (4, 4), "Los Angeles": (-30, -14), "Jacksonville": (5, -3)},
    4: {
        "Caldwell": (4, -10),
        "Cheyenne": (-20, 5),
        "Chicago": (2, 7),
        "St. Louis": (-45, -8),
        "Washington": (-58, -8),
    },
}


def show_problem(case: Example, solution: Solution | None = None) -> None:
    """Whose data this is, and every set of every centre, with its distance from any `solution`."""
    demand, regions = case.problem.demand, case.problem.regions
    if case.data:
        kind = {Points: "points", Balls: "discs"}.get(type(demand), "shapes")
        say(
            f"**This page shows your file, {literal(Path(case.data).name)}**: {len(demand):,} "
            f"{kind}, with coordinates taken as a plane. Its prose describes the paper's data."
        )
        say(_unused_columns(case.data))
    sets = [(c, one) for c, region in enumerate(regions) for one in sets_of(region) or [region]]
    frame = pd.DataFrame(
        [(str(center), _in_words(one)) for center, one in sets], columns=["centre", "must lie in"]
    )
    if solution is not None:
        frame["ends outside by"] = [float(one.distance(solution.centers[c])) for c, one in sets]
    table(frame, ".1g", name="regions")
    if case.data and not any(map(sets_of, regions)):
        say("The paper's regions belong to its data, and are left out. Set `regions` for yours.")
    if case.start is not None:
        say("**Every run begins at your `start`**, so a method's runs differ only in their times.")


def _unused_columns(data: str) -> str:
    """That a reader's file gives positions only, and where its other columns can be used."""
    layer = own_data.read(data)
    others = [literal(name) for name in layer.table.columns if name not in layer.sources]
    if not others:
        return "Every item counts once."
    listed = ", ".join(others[:LISTED_COLUMNS]) + ", …" * (len(others) > LISTED_COLUMNS)
    return (
        f"Every item counts once, as in the paper, so **the file's other columns are not used**: "
        f"{listed}. To take one as weights or radii, run `bdcalib solve` with its option "
        "`weight` or `radius`."
    )


def _in_words(one: Region) -> str:
    def point(vector: Array) -> str:
        return "(" + ", ".join(f"{entry:g}" for entry in vector) + ")"

    if isinstance(one, Ball):
        shape = "disc" if one.dim == 2 else "ball"
        return f"the {shape} of radius {one.radius:g} around {point(one.center)}"
    if isinstance(one, Fixed):
        return f"the point {point(one.point)}"
    if isinstance(one, Box):
        return f"the box from {point(one.lower)} to {point(one.upper)}"
    if isinstance(one, HalfSpace):
        return f"the half-space where {point(one.normal)} · x ≤ {one.offset:g}"
    return f"a {type(one).__name__.lower()}" if sets_of(one) else "anywhere"


def show_solution(solution: Solution) -> None:
    """The clusters, and what `solve` would have warned of."""
    show_clusters(solution, digits=2)
    if not solution.converged:
        say(f"This run did not converge: its status is `{solution.status}`.")
    if advice := idle_advice(solution):
        say(f"In this solution, {advice}.")


def landmarks(case: Example) -> dict[str, Array]:
    """Where the cities are that the text mentions, if the items are US cities."""
    if case.data or case.number not in LANDMARKS:
        return {}
    positions = items_of(case.problem.demand).positions
    if positions.shape[1] != 2 or not UNITED_STATES.contains(positions).all():
        return {}
    cities = read("us_cities_2014.csv") if case.number == 3 else us_cities("geonames")
    places = cities.drop_duplicates("city").set_index("city")[["lon", "lat"]]
    return {name: places.loc[name].to_numpy(float) for name in LANDMARKS[case.number]}


def plot_example(case: Example, solution: Solution) -> None:
    """A solution: over the states, with the text's cities named, if the items are US cities."""
    if not (places := landmarks(case)):
        ax = draw(solution, panels(height=4.6))
        if solution.problem.demand.dim == 2:
            ax.set(xlabel=case.axes[0], ylabel=case.axes[1])
        return
    ax = plot_us_map(solution)
    halo = [withStroke(linewidth=2.5, foreground="white")]
    for name, offset in LANDMARKS[case.number].items():
        place = places[name]
        ax.plot(*place, "k.", markersize=4, zorder=7)
        ax.annotate(
            name, place, offset, textcoords="offset points", size=9, path_effects=halo, zorder=7
        )


def traced_runs(
    case: Example, methods: list[str], seed: int, **settings: Any
) -> dict[str, Solution]:
    """Each method from the first of the random starts, with every iterate kept."""
    start = numbered_start(case, seed, 0)
    with warnings.catch_warnings(
        action="ignore", category=UserWarning
    ):  # the page reports failures
        return {
            METHODS[name]: descend_from(start, case.problem, case.method(name, **settings), True)
            for name in methods
        }


def traced_from(
    start: ArrayLike, problem: Problem, methods: Mapping[str, Method]
) -> dict[str, Solution]:
    """A run of each method that has stages, with every iterate kept."""
    return {
        label: descend_from(start, problem, method, True)
        for label, method in methods.items()
        if isinstance(method, DCA)
    }


def _marks(runs: Mapping[str, Solution], largest: float) -> list[dict[str, Any]]:
    """A style for each run, with ever smaller marks, so that none hides the one before."""
    sizes = np.linspace(largest, largest / 2, len(runs))
    return [
        {"label": label, "marker": marker, "markersize": size, "linewidth": 0.9}
        for label, marker, size in zip(runs, cycle(MARKERS), sizes)
    ]


def plot_paths(case: Example, runs: dict[str, Solution]) -> None:
    """A close-up of each centre, up to four, with a mark for every iterate of every method."""
    regions = case.problem.regions[:4]
    axes = panels(min(len(regions), 2), (len(regions) + 1) // 2, 4.2, squeeze=False).ravel()
    for unused in axes[len(regions) :]:
        unused.remove()
    for center, (ax, region) in enumerate(zip(axes, regions, strict=False)):
        traces = [np.array([step.x[center] for step in run.trace or ()]) for run in runs.values()]
        paths = [planar(trace) for trace in traces]
        view = view_around(np.vstack(paths))
        if case.problem.demand.dim == 2:
            draw_region(ax, region, view)
        for path, style in zip(paths, _marks(runs, 6), strict=True):
            ax.plot(*path.T, zorder=4, **style)
        ax.plot(*paths[0][0], "kx", label="start", zorder=5)
        ax.plot(*paths[0][-1], "k*", markersize=10, label="DCA's end", zorder=5)
        ax.set(xlim=view.bounds[::2], ylim=view.bounds[1::2], aspect="equal")
        ax.set(title=f"centre {center}", xlabel=case.axes[0], ylabel=case.axes[1])
    shared_legend(axes[0])


def by_stage(run: Solution) -> pd.DataFrame:
    """The iterations of each stage, and the cost and the violation that it ends with."""
    ends = [list(steps)[-1].x for _, steps in groupby(run.trace or (), lambda step: step.tau)]
    ends[-1] = run.centers
    columns = {
        "iterations": [stage.iterations for stage in run.stages],
        "cost": [run.problem.cost(centers) for centers in ends],
        "violation": [run.problem.violation(centers) for centers in ends],
    }
    return pd.DataFrame(columns, pd.Index([stage.tau for stage in run.stages], name="τ"))


def plot_stages(runs: dict[str, Solution], *quantities: str) -> None:
    """Some columns of `by_stage`, or all, against the penalty, with a line per method."""
    stages = [by_stage(run) for run in runs.values()]
    quantities = quantities or tuple(stages[0])
    axes = stacked(len(quantities))
    for ax, quantity in zip(axes, quantities, strict=True):
        for own, style in zip(stages, _marks(runs, 7), strict=True):
            ax.semilogx(own[quantity], **style)
        ax.set(ylabel=quantity)
        if quantity == "violation" and all((own[quantity] > 0).all() for own in stages):
            ax.set_yscale("log")
        elif not any(own[quantity].any() for own in stages):
            ax.set_yticks([0])  # a scale around it would show values below zero
    axes[-1].set(xlabel=r"penalty $\tau$")
    shared_legend(axes[0])


def plot_moves(runs: dict[str, Solution]) -> None:
    """How many DCA moves long each move is, in the stage that takes the first method longest."""
    tau = by_stage(next(iter(runs.values())))["iterations"].idxmax()
    (ax,) = stacked(1)
    for place, (run, style) in enumerate(zip(runs.values(), _marks(runs, 3), strict=True)):
        boosts = np.array([step.step for step in run.trace or () if step.tau == tau][1:])
        if place == 0 or boosts.any():  # a reader's own method records no boost
            ax.plot(np.arange(1, len(boosts) + 1), 1 + boosts, **style | {"markersize": 3})
    ax.set(xscale="log", yscale="log", ylabel="move / DCA's move")
    ax.set(xlabel=rf"iteration of the stage with $\tau$ = {tau:,.10g}")
    shared_legend(ax)


def describe_stages(runs: dict[str, Solution]) -> str:
    """What the pictures of paths and stages show. The first of the methods is DCA."""
    plain = by_stage(next(iter(runs.values())))
    first, last = plain.iloc[0], plain.iloc[-1]
    if len(plain) == 1:
        text = (
            f"DCA runs a single stage, which ends at a cost of {last.cost:,.2f} with a violation "
            f"of {last.violation:.3g}. "
        )
    elif not plain["violation"].any():
        text = (
            f"DCA's first stage ends at a cost of {first.cost:,.2f}, and its last stage at "
            f"{last.cost:,.2f}. No stage ends with a violation. "
        )
    else:
        text = (
            f"DCA's first stage ends at a cost of {first.cost:,.2f} with a violation of "
            f"{first.violation:.3g}, and its last stage at a cost of {last.cost:,.2f} with a "
            f"violation of {last.violation:.1e}. "
        )
        if last.cost > first.cost and last.violation < first.violation / 100:
            text += "The early cost is low only because the centres are outside their regions. "
    return text + describe_slowest_stage(runs)


def describe_slowest_stage(runs: dict[str, Solution]) -> str:
    """Where the first of the methods, DCA, spends most, and what the others take there."""
    (_, plain), *others = ((label, by_stage(run)["iterations"]) for label, run in runs.items())
    tau = plain.idxmax()
    text = (
        f"DCA spends {plain[tau]:,} of its {plain.sum():,} iterations in the stage with the "
        f"penalty τ = {tau:,.10g}."
    )
    if counts := [f"{label} takes {own[tau]:,}" for label, own in others if tau in own.index]:
        text += f" In that stage {' and '.join(counts)}."
    return text


def describe_savings(results: Comparison) -> str:
    """Whether each boosted method saves work, in words."""
    iterations, passes = (defined_ratios(results, q).mean() for q in ("iterations", "passes"))
    starts = len(results.ratios("passes"))
    scope = "From this one start" if starts == 1 else "On average"
    lines = []
    for method, ratio in passes.items():
        name = method[:1].upper() + method[1:]
        if np.isnan(iterations[method]):
            lines.append(f"- **{name}** stops before its first counted iteration.")
            continue
        verdict = "saves work" if ratio > 1.1 else "about breaks even" if ratio > 0.9 else "loses"
        lines.append(
            f"- **{name} {verdict}.** {scope} DCA takes {iterations[method]:.1f} times as "
            f"many iterations, and {ratio:.1f} times as many passes over the data."
        )
    return "\n".join(lines)
