"""Drawing any solution: a map if it is on the Earth, and a plot otherwise."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bdcalib.geo.crs import lon_lat_crs, prime_meridian, transformer
from bdcalib.plots import draw, drawable
from bdcalib.problem import Solution
from bdcalib.siting.outcome import Outcome
from bdcalib.siting.placement import Placement, outcome_of
from bdcalib.siting.space import Space


def plot(result: Solution | Placement, ax: Axes | None = None) -> Axes:
    """Draw the items by cluster, the regions and the centres, and return the axes.

    A geographic `Placement` becomes a map with meridians and parallels. It is drawn in
    `Placement.crs`, in metres, so ``layer.to_crs(result.crs).plot(ax=ax)`` adds a layer to it.
    At most two dimensions and 50,000 items are drawn.
    """
    if isinstance(result, Solution):
        return draw(result, ax)
    if not isinstance(result, Placement):
        raise ValueError(f"result must come from solve or place, not be {type(result).__name__}")
    return draw_outcome(outcome_of(result), ax)


def write_map(outcome: Outcome, path: Path) -> None:
    """The picture that `plot` draws, as a file."""
    figure = Figure((9, 7), layout="constrained")
    draw_outcome(outcome, figure.subplots())
    figure.savefig(path, dpi=150, bbox_inches="tight")


def draw_outcome(outcome: Outcome, ax: Axes | None) -> Axes:
    """The solution with its centres' names, and with axes in the layer's terms."""
    ax = draw(outcome.solution, ax, list(outcome.clusters["name"]))
    layer, plane = outcome.setup.layer, outcome.setup.space
    names = layer.axes
    if plane.metric:
        _graticule(ax, plane)
        for scale in (ax.xaxis, ax.yaxis):
            scale.set_major_formatter(lambda metres, _: f"{metres / 1000:,.10g}")
        names = ["easting (km)", "northing (km)"]
    elif not names and layer.crs is not None and layer.crs.is_geographic:
        unit = layer.crs.axis_info[0].unit_name.lower()
        names = [f"longitude ({unit}s)", f"latitude ({unit}s)"]
    for axis, name in zip((ax.xaxis, ax.yaxis), names, strict=False):
        axis.set_label_text(drawable(name), parse_math=False)
    return ax


def _graticule(ax: Axes, plane: Space) -> None:
    x, y = np.meshgrid(np.linspace(*ax.get_xlim(), 121), np.linspace(*ax.get_ylim(), 121))
    back = transformer(plane.crs, lon_lat_crs(plane.crs)).transform
    lon, lat = np.ma.masked_invalid(back(x / plane.unit, y / plane.unit))
    lon = lon + prime_meridian(plane.crs)
    middle = np.ma.filled(lon, 0)[60, 60]
    lon = (lon - middle + 180) % 360 - 180
    lon = np.ma.masked_outside(lon, -170, 170) + middle  # no contour along the seam
    for degrees, sides in ((lon, "EW"), (lat, "NS")):

        def label(value: float, sides: str = sides) -> Any:
            value = round((value + 180) % 360 - 180, 8)
            return f"{abs(value):.10g}°{sides[bool(value < 0)]}"

        levels = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(degrees.min(), degrees.max())
        lines = ax.contour(
            x, y, degrees, levels, colors="0.7", linewidths=0.5, linestyles="-", zorder=1
        )
        ax.clabel(lines, fmt=label, fontsize=7, colors="0.4")
