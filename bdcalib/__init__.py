"""Clustering with constraints: k centres, each inside its own region."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bdcalib.penalized import Penalized
from bdcalib.problem import Problem, Solution
from bdcalib.solver.algorithms.dc import minimize_dc
from bdcalib.solver.algorithms.evaluation import Evaluation
from bdcalib.solver.algorithms.settings import BDCA, DCA, PenaltyMethod, Projected
from bdcalib.solver.demand import Balls, Points, Shapes
from bdcalib.solver.regions import Anywhere, Ball, Box, Fixed, HalfSpace, Polygon, Region
from bdcalib.solving import solve

if TYPE_CHECKING:
    from bdcalib.certifying import Certificate, certify
    from bdcalib.choosing import SiteChoice, choose_sites
    from bdcalib.estimator import ConstrainedKMeans
    from bdcalib.extensions.sites.region import Sites
    from bdcalib.location.comparison import compare
    from bdcalib.location.maps import plot
    from bdcalib.location.placement import Placement, place

__version__ = "1.2.0"

__all__ = [
    "BDCA",
    "DCA",
    "Anywhere",
    "Ball",
    "Balls",
    "Box",
    "Certificate",
    "ConstrainedKMeans",
    "Evaluation",
    "Fixed",
    "HalfSpace",
    "Penalized",
    "PenaltyMethod",
    "Placement",
    "Points",
    "Polygon",
    "Problem",
    "Projected",
    "Region",
    "Shapes",
    "SiteChoice",
    "Sites",
    "Solution",
    "certify",
    "choose_sites",
    "compare",
    "minimize_dc",
    "place",
    "plot",
    "solve",
]

# These are extensions, or need scikit-learn, pandas or matplotlib. They load on first use.
_LAZY = {
    "Certificate": "certifying",
    "certify": "certifying",
    "ConstrainedKMeans": "estimator",
    "SiteChoice": "choosing",
    "choose_sites": "choosing",
    "Sites": "extensions.sites.region",
    "compare": "location.comparison",
    "Placement": "location.placement",
    "place": "location.placement",
    "plot": "location.maps",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'bdcalib' has no attribute {name!r}")
    return getattr(import_module(f"bdcalib.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
