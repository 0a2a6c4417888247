"""The quantities that claims are about. A claim names a method of `Measures` and its arguments."""

from functools import cache
from typing import Any

import numpy as np

from bdcalib.paper.examples import METHODS, example
from bdcalib.paper.trials import Comparison, compare


class Measures:
    """Runs each experiment once, however many claims draw on it.

    `case` is the name of an example, then any of `rules` and `table` as `example` takes them.
    """

    def __init__(self) -> None:
        self._runs = cache(self._run)

    def take(self, of: str, **arguments: Any) -> Any:
        """The measure named `of`, as a number or nested lists."""
        return np.asarray(getattr(self, of)(**arguments), dtype=float).tolist()

    @staticmethod
    def _run(name: str, **case: Any) -> Comparison:
        return compare(example(name, **case), runs=100, seed=0)

    def mean(self, quantity: str, method: str, **case: Any) -> Any:
        """The mean over the starts."""
        return self._runs(**case).values(method, quantity).mean(axis=0)

    def ratio(self, quantity: str, method: str, **case: Any) -> Any:
        """The mean over the starts of DCA's quantity over the method's."""
        return self._runs(**case).ratios(quantity)[METHODS[method]].mean()

    def adaptive_gain(self, quantity: str, **case: Any) -> Any:
        """The ratio of adaptive BDCA over that of plain BDCA."""
        return self.ratio(quantity, "adaptive-bdca", **case) / self.ratio(quantity, "bdca", **case)

    def gain_over_cities50(self, quantity: str, **case: Any) -> Any:
        """The ratio of adaptive BDCA over its ratio in Example 7.3."""
        here = self.ratio(quantity, "adaptive-bdca", **case)
        return here / self.ratio(quantity, "adaptive-bdca", name="7.3")

    def cost_scatter(self, **case: Any) -> Any:
        """The largest standard deviation of a method's cost over the starts."""
        return max(self._runs(**case).values(method, "cost").std() for method in METHODS)

    def cost_disagreement(self, **case: Any) -> Any:
        """The range of the three methods' mean costs, relative to the least."""
        costs = self._runs(**case).means("cost")["cost"]
        return costs.max() / costs.min() - 1
