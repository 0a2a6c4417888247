"""The space in which a layer's problem is solved."""

from typing import Any, Protocol

from bdcalib.disk.options import option
from bdcalib.extensions.globe.crs import AS_A_PLANE, is_plain
from bdcalib.location.files.layers import Layer
from bdcalib.solver.checks import Array


class Space(Protocol):
    """Carries coordinates into the solve, and back. By default, they stay as they are."""

    #: The CRS of the solve, or None.
    crs: Any
    #: Whether distances are in metres, and not in the unit of the coordinates.
    metric: bool
    #: The length of the CRS's unit, in the unit of the solve.
    unit: float
    #: Whether the space is only a map, and distances are taken on the globe.
    on_globe: bool

    def in_words(self) -> str:
        """A sentence on how distances are taken."""
        return AS_A_PLANE

    def enter(self, points: Array, source: Any) -> Array:
        """Points of the CRS `source`, in this space."""
        return points

    def leave(self, points: Array, target: Any) -> Array:
        """Points of this space, in the CRS `target`."""
        return points

    def carry(self, geometries: Any, source: Any, vertices: int) -> Any:
        """Shapely geometries in this space, each with up to about so many `vertices` more."""
        return geometries

    def draw(self, area: Any, source: Any) -> Any:
        """A shapely area in this space, closely followed and valid."""
        return area

    def relevant(self, areas: Any, source: Any, alternatives: bool) -> Any:
        """Shapely areas without what is too far to matter. Of `alternatives`, some may be empty."""
        return areas

    def caveat(self, centers: Array) -> str:
        """What a user should know of the distances between the data and these centres, or ""."""
        return ""


class AsGiven(Space):
    """For coordinates that have no CRS, in any dimension."""

    crs: Any = None
    metric, unit, on_globe = False, 1.0, False


def space_for(layer: Layer, choice: Any) -> Space:
    """The flat space for a layer, given the user's choice of a CRS, of "plain" or of None."""
    if layer.crs is not None:
        from bdcalib.extensions.globe.plane import Plane  # which loads pyproj

        return Plane(layer.crs, layer.corners(), choice)
    if choice is not None and not is_plain(choice):
        raise ValueError(
            f"the data has no CRS to project from: declare it with {option('data_crs')}"
        )
    return AsGiven()
