"""Drawing a problem and its solution."""

import re
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from shapely.plotting import patch_from_polygon

from bdcalib.checks import Array
from bdcalib.demand import Balls, Shapes, items_of
from bdcalib.outline import outline
from bdcalib.problem import Problem, Solution, model_of
from bdcalib.regions import Anywhere, Region, projection_of
from bdcalib.regions.region import Intersection
from bdcalib.regions.sites import Sites

# Okabe and Ito's colours, which stay distinct under colour blindness.
COLORS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#7F7F7F", "#B5A800"]
MAX_DRAWN = 50_000
MAX_NAMED = 30
STAR = 7  # points from a star's middle to its tips
SIDES = np.array([[1, 1], [-1, 1], [1, -1], [-1, -1], [1, 0], [-1, 0], [0, 1], [0, -1]])


def draw(
    solution: Solution, ax: Axes | None = None, names: list[str] | None = None, view: Any = None
) -> Axes:
    """Items coloured by cluster, regions shaded, centres as stars. A `view` is a rectangle."""
    ax = ax or plt.subplots(figsize=(7, 5.5), layout="constrained")[1]
    problem = solution.problem
    demand, centers = problem.demand, _planar(solution.centers)
    shown = slice(None, None, -(-len(demand) // MAX_DRAWN))
    sites, colors = _planar(items_of(demand).sites[shown]), palette(solution.labels[shown])
    view = view or _view(problem, np.vstack([sites, centers]))
    if isinstance(demand, Balls) and demand.dim == 2:
        width = 2 * np.asarray(demand.radii if np.isscalar(demand.radii) else demand.radii[shown])
        discs = EllipseCollection(
            width, width, 0, units="xy", offsets=sites, offset_transform=ax.transData
        )
        discs.set(facecolor=colors, alpha=0.25, linewidth=0)
        ax.add_collection(discs)
    if isinstance(demand, Shapes) and demand.dim == 2:
        for shape, color in zip(demand.regions[shown], colors, strict=True):
            shade(ax, outline(shape, view), facecolor=color, edgecolor=color, alpha=0.3)
    scatter_items(ax, sites, colors)
    if demand.dim == 2:
        for region in _distinct_regions(problem):
            draw_region(ax, region, view)
    left, bottom, right, top = view.bounds
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", xlabel="x", ylabel="y")
    mark_centers(ax, centers, names or [str(center) for center in range(len(centers))])
    if demand.dim > 2:
        ax.set(xlabel=f"coordinate 1 of {demand.dim}", ylabel=f"coordinate 2 of {demand.dim}")
    return ax


def palette(labels: Any) -> Any:
    """A colour for each label."""
    return np.array(COLORS)[np.asarray(labels) % len(COLORS)]


def scatter_items(ax: Axes, sites: Array, colors: Any) -> None:
    """Dots that shrink as they grow in number."""
    size = float(np.clip(6000 / len(sites), 1.5, 18))
    ax.scatter(
        sites[:, 0],
        sites[:, 1],
        s=size,
        c=colors,
        linewidths=0,
        zorder=2,
        rasterized=len(sites) > 5000,
    )


def drawable(text: str) -> str:
    """With spaces for control characters and the others that XML, and so SVG, does not allow."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", str(text))


def mark_centers(ax: Axes, centers: Array, names: list[str]) -> None:
    """Stars, named if they are few. A name is drawn as it is, never as mathtext."""
    colors = palette(np.arange(len(centers)))
    ax.scatter(
        centers[:, 0],
        centers[:, 1],
        s=220 if len(centers) <= MAX_NAMED else 70,
        c=colors,
        marker="*",
        edgecolors="black",
        zorder=5,
    )
    plate = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
    if len(centers) <= MAX_NAMED:
        style: dict[str, Any] = {"bbox": plate, "zorder": 4.5, "parse_math": False}
        style |= {"textcoords": "offset points", "ha": "center", "va": "center"}
        for name, (x, y), offset in zip(names, centers, _offsets(ax, centers, names), strict=True):
            ax.annotate(drawable(name), (x, y), offset, **style)


def _offsets(ax: Axes, centers: Array, names: list[str]) -> list[Any]:
    """In points, from each star to its name: to the side that is clearest of stars and names."""
    ax.apply_aspect()
    scale = 72 / ax.figure.dpi
    stars, frame = (
        ax.transData.transform(centers) * scale,
        shapely.box(*np.array(ax.bbox.extents) * scale),
    )
    taken, offsets = list(shapely.box(*(stars - STAR).T, *(stars + STAR).T)), []
    for star, name in zip(stars, names, strict=True):
        half = np.array([3.1 * len(name) + 2, 7])
        tried = SIDES * (half + STAR)
        plates = shapely.box(*(star + tried - half).T, *(star + tried + half).T)
        hidden = shapely.area(plates & shapely.union_all(taken)) + shapely.area(plates - frame)
        taken.append(plates[side := hidden.round().argmin()])
        offsets.append(tuple(tried[side]))
    return offsets


def draw_region(ax: Axes, region: Region, view: Any) -> None:
    """A region shaded grey, with each of its sets dashed, within the rectangle `view`."""
    if isinstance(region, Anywhere):
        return
    if isinstance(region, Sites):
        x, y = region.points.T
        ax.scatter(x, y, s=22, marker="s", c="none", edgecolors="0.2", lw=0.7, zorder=3)
        return
    beyond = view.buffer(view.length / 50, join_style="mitre")  # so that cut edges are not seen
    if isinstance(region, Intersection):
        for member in region.members:
            shade(ax, outline(member, beyond), fill=False, edgecolor="0.4", linestyle="--")
    shade(ax, outline(region, beyond), facecolor=(0, 0, 0, 0.15), edgecolor="0.1")


def shade(ax: Axes, geometry: Any, **style: Any) -> None:
    """Draw the polygons of a shapely geometry."""
    for part in shapely.get_parts(shapely.get_parts(geometry)):
        if part.geom_type == "Polygon" and not part.is_empty:
            patch = patch_from_polygon(shapely.orient_polygons(part), linewidth=0.8, **style)
            ax.add_artist(patch).set_zorder(3)


def view_around(points: Array) -> Any:
    """A square that holds the points, with a margin."""
    low, high = points.min(axis=0), points.max(axis=0)
    middle, half = (low + high) / 2, 0.62 * (high - low).max() or 1.0
    return shapely.box(*(middle - half), *(middle + half))


def _distinct_regions(problem: Problem) -> list[Region]:
    return [problem.regions[first] for first in model_of(problem).regions.firsts]


def _planar(points: Array) -> Array:
    return np.column_stack([np.asarray(points[:, :2]), np.zeros(len(points))])[:, :2]


def _view(problem: Problem, points: Array) -> Any:
    """A rectangle around the points, widened to show the sets that are not far larger."""
    low, high = points.min(axis=0), points.max(axis=0)
    size, corners = (high - low).max() or 1.0, [low, high]
    if problem.demand.dim == 2:
        shapes = problem.demand.regions if isinstance(problem.demand, Shapes) else ()
        for region in (*_distinct_regions(problem), *shapes):
            factors = projection_of(region).factors()
            for corner in (corner for factor in factors for corner in factor.bounds()):
                if (low - size / 2 <= corner).all() and (corner <= high + size / 2).all():
                    corners.append(corner)
    return shapely.box(
        *(np.min(corners, axis=0) - size / 25), *(np.max(corners, axis=0) + size / 25)
    )
