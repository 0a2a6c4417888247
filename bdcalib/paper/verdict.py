"""What the boost saves once every method stops at the same tolerance."""

from collections.abc import Mapping
from dataclasses import replace
from typing import cast

from bdcalib.paper.display import counted, say, show_caveats
from bdcalib.paper.examples import METHODS
from bdcalib.paper.study_display import BOOSTED, Grid, show_study_caveats, study_of
from bdcalib.paper.study_file import Study
from bdcalib.paper.trials import Comparison
from bdcalib.paper.walkthrough import describe_savings
from bdcalib.solver.algorithms.settings import DCA, Method
from bdcalib.solving import descend_from

FAIR_STARTS = 10  # at most so many are solved again, as a ratio varies little between starts


def _at_equal_tolerance(methods: Mapping[str, Method]) -> dict[str, Method]:
    """The methods whose tolerance is not that of "DCA", with that tolerance."""
    tol = cast(DCA, methods["DCA"]).tol
    return {
        label: replace(method, tol=tol)
        for label, method in methods.items()
        if isinstance(method, DCA) and method.tol != tol
    }


def _again(results: Comparison, changed: Mapping[str, Method], count: int | None) -> Comparison:
    """The runs from the first `count` starts, with those of the `changed` methods made anew."""
    starts, problem = results.starts[:count], results.solutions["DCA"][0].problem
    solutions = {label: runs[:count] for label, runs in results.solutions.items()}
    for label, method in changed.items():
        solutions[label] = [descend_from(start, problem, method) for start in starts]
    return Comparison(solutions, starts)


def show_verdict(results: Comparison, methods: Mapping[str, Method]) -> None:
    """Whether each method saves work at DCA's tolerance. `results` compare these `methods`."""
    if not (changed := _at_equal_tolerance(methods)):
        say("In this run every method has the same tolerance.")
        say(describe_savings(results))
        return
    fair = _again(results, changed, FAIR_STARTS)
    say(
        "In the runs above, the methods stop at different tolerances. So we solve again from "
        f"{counted(len(fair.starts), 'start')}, with **DCA's tolerance for every method**."
    )
    say(describe_savings(fair))
    show_caveats(fair)


def show_grid_verdict(grid: Grid, methods: Mapping[str, Method]) -> None:
    """The mean savings at DCA's tolerance, over a `grid` that compares these `methods`."""
    as_given = _in_passes(study_of(grid))
    if not (changed := _at_equal_tolerance(methods)):
        say(f"On the small grid every method has the same tolerance. {as_given}")
        return
    fair = study_of({cell: _again(results, changed, None) for cell, results in grid.items()})
    say(
        f"These methods stop at different tolerances. {as_given} So we solve the grid again with "
        f"**DCA's tolerance for every method**. {_in_passes(fair)}"
    )
    show_study_caveats(fair)


def _in_passes(study: Study) -> str:
    plain, adaptive = (
        f"{study.ratios('passes', name).stack().mean():.1f} times as many passes as {METHODS[name]}"
        for name in BOOSTED
    )
    return f"On average over the cells, DCA takes {plain}, and {adaptive}."
