"""A solution's items, regions and centres."""

from collections.abc import Callable
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.markers import MarkerStyle
from shapely.plotting import patch_from_polygon

from bdcalib.extensions.sites.region import Sites
from bdcalib.plots.colors import UNSERVED, center_colors
from bdcalib.plots.items import rows_to_draw, scatter_items, scatter_weighted
from bdcalib.plots.max_distance import draw_max_distance
from bdcalib.plots.names import name_centers
from bdcalib.plots.shapes import color_shapes
from bdcalib.plots.ticks import space_ticks
from bdcalib.problem import Problem, Solution, model_of
from bdcalib.solver.checks import Array
from bdcalib.solver.demand import Balls, Shapes, items_of
from bdcalib.solver.regions import Anywhere, Region, projection_of
from bdcalib.solver.regions.outline import outline
from bdcalib.solver.regions.region import Intersection

MAX_NAMED = 30
FEW_CANDIDATES = 100  # more than these fade into the background
NEW, KEPT = "*", "D"  # the markers of centres
REGION: dict[str, Any] = {"facecolor": (0, 0, 0, 0.15), "edgecolor": "0.1"}


def draw(
    solution: Solution,
    ax: Axes | None = None,
    names: list[str] | None = None,
    view: Any = None,
    weight_name: str = "weight",
    shapes: Callable[[Any], Any] | None = None,
    kept: Any = False,
) -> Axes:
    """Items coloured by cluster and sized by weight, regions shaded, centres as stars.

    A `view` is a rectangle. If the items stand for `shapes`, that gives those of some rows.
    The centres in the mask `kept` are diamonds.
    """
    ax = ax or plt.subplots(figsize=(7, 5.5), layout="constrained")[1]
    problem = solution.problem
    demand, centers = problem.demand, planar(solution.centers)
    shown = rows_to_draw(len(demand), demand.weights)
    positions = planar(items_of(demand).positions[shown])
    labels = np.asarray(solution.labels[shown])
    own_colors = center_colors(centers, positions, labels)
    colors = np.where(labels >= 0, own_colors[labels], UNSERVED)
    seen = [positions, centers]
    if shapes:
        color_shapes(ax, geometries := shapes(shown), colors)
        seen.append(shapely.total_bounds(geometries).reshape(2, 2))
    view = view or _view(problem, np.vstack(seen))
    if isinstance(demand, Balls) and demand.dim == 2:
        width = 2 * np.asarray(demand.radii if np.isscalar(demand.radii) else demand.radii[shown])
        discs = EllipseCollection(
            width, width, 0, units="xy", offsets=positions, offset_transform=ax.transData
        )
        discs.set(facecolor=colors, alpha=0.25, linewidth=0)
        ax.add_collection(discs)
    if isinstance(demand, Shapes) and demand.dim == 2:
        for shape, color in zip(np.array(demand.regions, object)[shown], colors, strict=True):
            shade(ax, outline(shape, view), facecolor=color, edgecolor=color, alpha=0.3)
    if demand.weights is not None and np.ptp(weights := np.asarray(demand.weights[shown])) > 0:
        large = scatter_weighted(ax, positions, colors, weights, weight_name)
    else:
        scatter_items(ax, positions, colors)
        large = np.empty((0, 3))
    if demand.dim == 2:
        _draw_regions(ax, _distinct_regions(problem), view)
        draw_max_distance(ax, solution, own_colors)
    left, bottom, right, top = view.bounds
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", xlabel="x", ylabel="y")
    space_ticks(ax)
    _mark_centers(ax, centers, own_colors, np.broadcast_to(kept, len(centers)))
    if len(centers) <= MAX_NAMED:
        names = names or [str(center) for center in range(len(centers))]
        name_centers(ax, centers, names, own_colors, large)
    if demand.dim > 2:
        ax.set(xlabel=f"coordinate 1 of {demand.dim}", ylabel=f"coordinate 2 of {demand.dim}")
    return ax


def _mark_centers(ax: Axes, centers: Array, colors: Any, kept: Any) -> None:
    """One collection, in the order of the centres."""
    size = 220 if len(centers) <= MAX_NAMED else 70
    sizes = np.where(kept, 0.45 * size, size)  # a diamond fills more of its square than a star
    x, y = centers.T
    marks = ax.scatter(x, y, s=sizes, c=colors, edgecolors="black", zorder=5)
    markers = (MarkerStyle(KEPT if is_kept else NEW) for is_kept in kept)
    marks.set_paths([one.get_path().transformed(one.get_transform()) for one in markers])


def scatter_candidates(ax: Axes, points: Array) -> None:
    """Squares: outlined over the items if they are few, and else small and pale under them."""
    style: dict[str, Any] = {"s": 26, "c": "none", "edgecolors": "0.2", "linewidths": 0.7}
    layer = 2.5
    if len(points) > FEW_CANDIDATES:
        style = {"s": np.clip(3000 / len(points), 2, 10), "c": "0.82", "linewidths": 0}
        layer = 1.5
    ax.scatter(*points.T, marker="s", zorder=layer, rasterized=len(points) > 5000, **style)


def draw_region(ax: Axes, region: Region, view: Any) -> None:
    """A region shaded grey, with each of its sets dashed, within the rectangle `view`."""
    if isinstance(region, Anywhere):
        return
    if isinstance(region, Sites):
        scatter_candidates(ax, region.points)
        return
    beyond = view.buffer(view.length / 50, join_style="mitre")  # so that cut edges are not seen
    if isinstance(region, Intersection):
        for member in region.members:
            shade(ax, outline(member, beyond), fill=False, edgecolor="0.4", linestyle="--")
    shade(ax, outline(region, beyond), **REGION)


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


def _draw_regions(ax: Axes, regions: list[Region], view: Any) -> None:
    """All the centres' candidates are drawn as one set, since together they may be many."""
    if candidates := [region.points for region in regions if isinstance(region, Sites)]:
        scatter_candidates(ax, np.unique(np.vstack(candidates), axis=0))
    for region in regions:
        if not isinstance(region, Sites):
            draw_region(ax, region, view)


def _distinct_regions(problem: Problem) -> list[Region]:
    return [problem.regions[first] for first in model_of(problem).regions.firsts]


def planar(points: Array) -> Array:
    """The first two coordinates, or the only one and 0."""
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
    low, high = np.min(corners, axis=0) - size / 25, np.max(corners, axis=0) + size / 25
    return shapely.box(*low, *high)
