"""Where a centre may stand."""

from bdcalib.regions.base import Region
from bdcalib.regions.elementary import Anywhere, Ball, Box, Fixed, HalfSpace
from bdcalib.regions.polygon import Polygon

__all__ = ["Anywhere", "Ball", "Box", "Fixed", "HalfSpace", "Polygon", "Region"]
