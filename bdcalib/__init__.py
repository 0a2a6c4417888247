"""Clustering with constraints: k centres, each inside its own region."""

from bdcalib.demand import Balls, Points, Shapes
from bdcalib.methods.dc import minimize_dc
from bdcalib.methods.settings import BDCA, DCA, Projected
from bdcalib.methods.solve import solve
from bdcalib.problem import Problem, Solution
from bdcalib.regions import Anywhere, Ball, Box, Fixed, HalfSpace, Polygon, Region

__version__ = "1.0.0"

__all__ = [
    "BDCA",
    "DCA",
    "Anywhere",
    "Ball",
    "Balls",
    "Box",
    "Fixed",
    "HalfSpace",
    "Points",
    "Polygon",
    "Problem",
    "Projected",
    "Region",
    "Shapes",
    "Solution",
    "minimize_dc",
    "solve",
]
