"""The figures that several chapters share."""

import math
from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import shapely
from cycler import cycler
from IPython.core.getipython import get_ipython
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from bdcalib.location.earth import projected
from bdcalib.location.placement import Placement, result_of
from bdcalib.paper.datasets import us_states
from bdcalib.paper.trials import Comparison
from bdcalib.plots import COLORS, draw, draw_region
from bdcalib.plots.ticks import space_ticks
from bdcalib.problem import Solution
from bdcalib.solver.checks import Array
from bdcalib.solver.regions import Region

MARKERS = "os^Dv<>P"
QUANTITIES = {"iterations": "iterations", "passes": "passes", "seconds": "time"}
WIDTH, NARROW = 7.6, 5.4  # inches; a phone shrinks a figure to under half of the first


def panels(
    count: int = 1, rows: int = 1, height: float = 3.3, width: float = WIDTH, **options: Any
) -> Any:
    """Axes in the book's style: one, or an array of them."""
    if shell := get_ipython():  # twice the pixels at the same size, for high-density screens
        shell.run_line_magic("config", "InlineBackend.figure_formats = ['retina']")
    plt.rcParams.update(
        {
            "font.size": 11,
            "axes.prop_cycle": cycler(color=COLORS),
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.titlesize": "medium",
            "legend.frameon": False,
        }
    )
    size = (width, height * rows)
    figure, axes = plt.subplots(rows, count, figsize=size, layout="constrained", **options)
    for ax in figure.axes:
        space_ticks(ax)
    return axes


def stacked(count: int) -> Any:
    """An array of axes above one another, with one x-axis, and narrow enough for a phone."""
    height = 3.1 if count == 1 else 2.1
    return panels(1, count, height, NARROW, sharex=True, squeeze=False)[:, 0]


def count_along_x(ax: Any, first: int, last: int) -> None:
    """An x-axis for the whole numbers from `first` to `last`, even if they are one number."""
    margin = max(0.5, 0.04 * (last - first))
    ax.set_xlim(first - margin, last + margin)
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))


def plot_clusters(solution: Solution) -> None:
    """Clusters, regions and centres."""
    draw(solution, panels(height=5.2))


def plot_region(ax: Any, region: Region, points: Array) -> None:
    """A planar region, in a view that holds `points`."""
    low, high = points.min(axis=0) - 0.4, points.max(axis=0) + 0.4
    draw_region(ax, region, shapely.box(*low, *high))
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    ax.set(xlabel="$x_1$", ylabel="$x_2$")


def plot_us_map(solution: Solution) -> Any:
    """Clusters, regions and centres over the states, with degrees taken as plane coordinates."""
    ax = panels(height=4)
    us_states().plot(ax=ax, facecolor="0.97", edgecolor="0.7", linewidth=0.5, aspect="equal")
    draw(solution, ax).set(xlabel="longitude (degrees)", ylabel="latitude (degrees)")
    ax.set(xlim=_including(ax.get_xlim(), -126, -66), ylim=_including(ax.get_ylim(), 24, 50))
    return ax


def draw_state_borders(ax: Any, placement: Placement) -> None:
    """The borders of the contiguous states, under the map that `plot(placement, ax)` draws."""
    if placement.crs is None:
        raise ValueError("the placement has no CRS, so the states have no place on its map")
    borders = shapely.line_merge(shapely.union_all(us_states().boundary.values))
    steps = shapely.get_parts(shapely.segmentize(borders, 0.5))  # a parallel may be curved
    lines = projected(
        [shapely.get_coordinates(line) for line in steps], result_of(placement).setup.space
    )
    # As an artist it leaves the limits of the axes alone.
    ax.add_artist(Line2D(*lines.T, color="0.6", linewidth=0.5, zorder=0.9, label="_state borders"))


def _including(limits: Sequence[float], low: float, high: float) -> tuple[float, float]:
    return min(limits[0], low), max(limits[1], high)


def defined_ratios(comparison: Comparison, quantity: str) -> pd.DataFrame:
    """The ratios, with NaN for a start from which a method stopped before its first iteration."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return comparison.ratios(quantity).replace(np.inf, np.nan)


def plot_ratios(comparison: Comparison, *quantities: str) -> None:
    """DCA's effort over each other method's, start by start, with the means dashed."""
    axes = stacked(len(quantities))
    for ax, quantity in zip(axes, quantities, strict=True):
        ratios = defined_ratios(comparison, quantity)
        size = 3 if len(ratios) > 20 else 7
        styles = zip(COLORS[1:], MARKERS[1:], strict=False)  # the first is DCA's in other figures
        for (name, column), (color, marker) in zip(ratios.items(), styles, strict=False):
            ax.plot(column, marker, color=color, markersize=size, label=name)
            ax.axhline(column.mean(), color=color, linestyle="--", linewidth=1)
        ax.axhline(1, color="0.5", linewidth=0.8)
        ax.set(title=QUANTITIES[quantity], ylabel="DCA / method")
        ax.set(ylim=(0, 1.15 * max(1, ratios.max().max())))
        count_along_x(ax, 1, len(ratios))
    axes[-1].set(xlabel="start")
    shared_legend(axes[0])


def plot_sweeps(sweeps: dict[str, pd.DataFrame]) -> None:
    """Passes against each of an even number of varied quantities, with a line per method."""
    axes = panels(2, rows=len(sweeps) // 2, height=2.9).ravel()
    for ax, (name, sweep) in zip(axes, sweeps.items(), strict=True):
        for (method, column), marker in zip(sweep.items(), MARKERS, strict=False):
            ax.semilogx(column, marker=marker, markersize=4, label=method)
        ax.set_xticks(sweep.index, [f"{value:g}" for value in sweep.index])
        ax.set(xlabel=name, ylabel="passes", ylim=(0, None))
        ax.minorticks_off()
    shared_legend(axes[0])


def shared_legend(ax: Any) -> None:
    """One axes' legend, above the whole figure, in as many rows as its width calls for."""
    handles, labels = ax.get_legend_handles_labels()
    for rows in range(1, len(labels) + 1):
        columns = math.ceil(len(labels) / rows)
        legend = ax.figure.legend(
            handles, labels, loc="outside upper center", ncols=columns, columnspacing=1.2
        )
        if columns == 1 or legend.get_window_extent().width <= ax.figure.bbox.width:
            return
        legend.remove()
