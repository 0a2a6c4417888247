"""The paper's examples, and the means to repeat its experiments."""

from bdcalib.paper.examples import Example, example
from bdcalib.paper.trials import Comparison, compare

__all__ = ["Comparison", "Example", "compare", "example"]
