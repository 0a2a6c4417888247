"""Between the cells that an example's reader edits and the parameters of its chapter.

The visible cells state a problem and its methods. A parameter that differs from its default
replaces its part of those, and the page says so. One that does not leaves any edit alone.
"""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import ArrayLike

from bdcalib.paper.datasets import TABLES
from bdcalib.paper.display import say
from bdcalib.paper.examples import METHODS, Example, example
from bdcalib.paper.study import in_dimension
from bdcalib.paper.trials import Named, numbered_start
from bdcalib.paper.walkthrough import landmarks, plot_example
from bdcalib.problem import Problem, Solution
from bdcalib.solver.algorithms.settings import DCA, Method, as_method
from bdcalib.solver.checks import check_int
from bdcalib.solver.demand import Demand, items_of
from bdcalib.solver.regions.plain import parse_regions
from bdcalib.solving import descend_from


class Lesson:
    """One example's page. `case` is the example as the parameters alone state it."""

    def __init__(
        self, case: Example, regions: list[Any], seed: int, settings: dict[str, Any]
    ) -> None:
        check_int("seed", seed, 0)
        self.case, self._regions, self._seed = case, regions, seed
        self._paper = example(case.number, table="geonames" if case.number == 4 else None)
        self._methods = {label: case.method(name, **settings) for name, label in METHODS.items()}
        defaults = vars(self._paper.method("adaptive-bdca")) | {"tol": None}
        self._settings = {key: value for key, value in settings.items() if value != defaults[key]}
        # The page reports these in its own words.
        warnings.filterwarnings("ignore", "no convergence|infeasible|centres? .* nobody")

    def plot_opening(self, paths: bool = True) -> Solution:
        """Where adaptive BDCA ends from the first random start, and the `paths` that lead there."""
        start = numbered_start(self.case, self._seed, 0)
        solution = descend_from(start, self.case.problem, self._methods["adaptive BDCA"], paths)
        plot_example(self.case, solution)
        if paths:
            x, y = np.transpose([step.x for step in solution.trace or ()], (2, 0, 1))
            plt.plot(x, y, "k", linewidth=1, zorder=4.5)
            plt.plot(*start.T, "kD", markersize=5, markerfacecolor="white", zorder=4.6)
        return solution

    def apply_to_problem(self, problem: Problem, start: ArrayLike) -> tuple[Problem, ArrayLike]:
        """The problem and the start of a visible cell, with any parameter that replaces a part."""
        given, papers = self.case.problem, self._paper.problem
        demand, regions, notes = problem.demand, problem.regions, []
        if note := self._on_other_items(demand):
            demand = given.demand
            notes.append(note)
        has_regions = tuple(parse_regions(self._regions)) != papers.regions
        if has_regions:
            notes.append("The parameter `regions` replaces the regions above.")
        is_restated = has_regions or (self.case.data and regions == papers.regions)
        if is_restated:  # a reader's file drops the paper's regions
            regions = given.regions
        if notes:
            problem = Problem(demand, regions)
        if self.case.start is not None:
            start = self.case.start
            notes.append("The parameter `start` replaces the start above.")
        elif is_restated:
            start = numbered_start(self.with_random_starts(problem), self._seed, 0)
            notes.append("A random start takes the place of the one above.")
        if notes:
            say(" ".join(notes))
        return problem, start

    def _on_other_items(self, demand: Demand) -> str:
        """Which parameter replaces these items, in a sentence, or "" if none does."""
        papers = self._paper.problem.demand
        if self.case.data:
            return "The parameter `data` replaces the items above."
        if self.case.table == "authors":
            return f"The parameter `cities` replaces the items above with {TABLES['authors']}."
        if _same_items(demand, papers) and not _same_items(self.case.problem.demand, papers):
            return "The parameter `rules` puts the true π into the radii."
        return ""

    def apply_to_maker(
        self, make_problem: Callable[..., Problem], dims: Sequence[int]
    ) -> Callable[..., Problem]:
        """For random data: the function, or one that puts the parameter `regions` in its place."""
        cases = [
            example(self.case.number, n=1, dim=dim, regions=in_dimension(self._regions, dim))
            for dim in (2, *dims)
        ]
        if all(case.paper_regions for case in cases):
            return make_problem
        say("The parameter `regions` replaces the regions above.")

        def with_given_regions(*args: Any, **options: Any) -> Problem:
            demand = make_problem(*args, **options).demand
            return Problem(demand, parse_regions(in_dimension(self._regions, demand.dim)))

        return with_given_regions

    def apply_to_methods(self, methods: Mapping[str, Named]) -> dict[str, Method]:
        """The methods of a visible cell, under the parameters' rules and settings."""
        if len(methods) < 2 or next(iter(methods)) != "DCA":
            raise ValueError('methods must begin with "DCA", and have another to compare with it')
        chosen = {label: as_method(method) for label, method in methods.items()}
        if self.case.rules != "as-run":
            chosen |= {label: self._methods[label] for label in chosen if label in self._methods}
            rules = self.case.rules.replace("-", " ")
            say(f"The parameter `rules` puts the paper's methods under the rules {rules}.")
        if self._settings:
            listed = ", ".join(f"`{key}` to {value:g}" for key, value in self._settings.items())
            say(f"In place of the values above, the parameters set {listed}.")
        return {label: self._with_settings(method) for label, method in chosen.items()}

    def _with_settings(self, method: Method) -> Method:
        if not isinstance(method, DCA):
            return method
        own = {key: value for key, value in self._settings.items() if hasattr(method, key)}
        return replace(method, **own)

    def with_random_starts(self, problem: Problem) -> Example:
        """A problem as `compare` takes it: with the authors' way of drawing starts."""
        is_papers = not self.case.data and problem.regions == self._paper.problem.regions
        case = replace(self.case, problem=problem, paper_regions=is_papers)
        if landmarks(self.case) and not landmarks(case):  # the items are no longer US cities
            return replace(case, axes=("x", "y"))
        return case

    def is_published(self, problem: Problem, methods: Mapping[str, Method]) -> bool:
        """Whether neither an edit nor a parameter has changed what the paper's numbers are of."""
        papers = {label: self._paper.method(name) for name, label in METHODS.items()}
        return (
            self.case.is_published()
            and problem.regions == self._paper.problem.regions
            and _same_items(problem.demand, self.case.problem.demand)
            and all(methods.get(label) == method for label, method in papers.items())
        )


def _same_items(first: Demand, second: Demand) -> bool:
    """Whether two sets of points or of balls differ by no more than rounding."""
    if type(first) is not type(second) or (len(first), first.dim) != (len(second), second.dim):
        return False
    ours, theirs = (
        (items_of(one).positions, items_of(one).all_weights(), getattr(one, "radii", 0))
        for one in (first, second)
    )
    return all(np.allclose(a, b, rtol=1e-12, atol=0) for a, b in zip(ours, theirs, strict=True))
