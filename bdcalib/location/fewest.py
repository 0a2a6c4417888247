"""A request for the fewest centres that meet its limits."""

from dataclasses import replace
from functools import cache, partial
from typing import Any, cast

import numpy as np

from bdcalib.disk.options import option
from bdcalib.extensions.loads.limits import MAX_CENTERS as MAX_LOADED
from bdcalib.extensions.max_distance import covers
from bdcalib.extensions.max_distance.discs import allowed_discs
from bdcalib.extensions.sites.fewest import Range, fewest, range_for_loads, range_on_sites
from bdcalib.extensions.sites.region import Sites
from bdcalib.extensions.sites.solver import SiteSolver
from bdcalib.location.load_limits import NO_LIMIT
from bdcalib.location.setup import Setup
from bdcalib.problem import Problem, Solution, model_of, solver_of
from bdcalib.solver.checks import MAX_CENTERS, Array
from bdcalib.solver.demand.rows import Rows
from bdcalib.solver.limits import GREATEST, LEAST
from bdcalib.solver.protocol import Run, new_run
from bdcalib.solving import attempt


def solve_fewest(setup: Setup, **options: Any) -> tuple[Setup, Solution, str, int | None]:
    """With the `options` of `new_run`. It also returns advice, and a lower bound on k."""
    with_k = cache(setup.with_k)

    def solve_for(k: int, run: Run) -> tuple[Solution, str]:
        return attempt(with_k(k).problem, run)

    new_run(**options)  # or a bad option would be taken for a k that will not do
    solution, advice, least = fewest(solve_for, _range(setup), partial(new_run, **options))
    return with_k(len(solution.centers)), solution, advice, least


def bare_problem(setup: Setup) -> Problem:
    """With some centres that are not fixed, and no limits on loads. It shows all the rest.

    It has a centre for each site, since the fewer there are, the larger is the table for a solve.
    """
    request, fixed = setup.request, len(setup.layout.fixed)
    if request.max_load is None and request.max_distance is None and request.costs is None:
        raise ValueError(
            "the fewest centres need a limit to meet: "
            f"give {option('max_distance')} or {option('max_load')}"
        )
    free = max(min(_site_count(setup), MAX_CENTERS - fixed), 1)
    return setup.with_k(fixed + free, min_load=None, max_load=None).problem


def _site_count(setup: Setup) -> int:
    """How many places a centre that is not fixed can choose from, or 0 if it takes no site."""
    region = setup.center_regions[-1].region
    return len(region.points) if isinstance(region, Sites) else 0


def _range(setup: Setup) -> Range:
    """The numbers to try."""
    request, fixed, problem = setup.request, len(setup.layout.fixed), bare_problem(setup)
    model, solver = model_of(problem), solver_of(problem)
    free = len(setup.center_regions[-1].sites) or _site_count(setup) or len(model.items)
    counts, allowed = Range(fixed, fixed, fixed + free), MAX_CENTERS
    loads = limits = None
    if request.has_limits:
        loads = model.items.all_weights() if setup.loads is None else setup.loads
        limits, allowed = _limits(setup, free, float(loads.sum())), MAX_LOADED
        least, most = range_for_loads(float(loads.sum()), limits[:, :fixed], limits[:, fixed:])
        counts = Range(least, least, min(most, counts.most))
        _check_allowed(least, allowed)
    if isinstance(solver, SiteSolver) and (model.limits or model.costs is not None):
        task = solver.columns.task
        if loads is not None and loads.any():
            task = replace(task, loads=loads, limits=limits)
        counts = range_on_sites(task, int(solver.columns.center_groups[-1]))
    elif problem.max_distance is not None:
        discs = allowed_discs(cast(Rows, model.items), problem.max_distance)
        needed = covers.needed(discs, model.regions, model.items.measure.metric.size)
        least, guess = max(counts.least, fixed + needed.lower_bound), fixed + len(needed.places)
        is_stranded = len(covers.stranded(discs, model.regions))
        counts = Range(least, guess, min(guess, counts.most) if is_stranded else counts.most)
    _check_allowed(counts.least, allowed)
    return counts._replace(most=min(counts.most, allowed))


def _check_allowed(least: int, allowed: int) -> None:
    if least > allowed:
        raise ValueError(
            f"the limits need at least {least:,} centres, and there can be at most {allowed:,}"
            f"{' where loads are limited' * (allowed == MAX_LOADED)}: loosen the limits, or solve "
            "for parts of the items"
        )


def _limits(setup: Setup, free: int, total: float) -> Array:
    """The limits on loads of the fixed centres, and then of so many sites or `free` centres."""
    request, centers = setup.request, setup.center_regions
    limits = np.empty((2, len(centers)))
    for row, (name, none) in enumerate(NO_LIMIT.items()):
        if np.ndim(getattr(request, name)):
            raise ValueError(f"with the fewest centres, {name} must be one number or a column")
        limit = setup.load_limit(name)
        limits[row] = none if limit is None else limit
    others = np.repeat(limits[:, -1:], free, axis=1)
    if setup.site_limits is not None:
        low, high = setup.site_limits[:, [site.row for site in centers[-1].sites]]
        others = np.array([low.clip(limits[LEAST, -1]), high.clip(max=limits[GREATEST, -1])])
    limits = np.hstack([limits[:, :-1], others])
    limits[GREATEST] = np.minimum(limits[GREATEST], np.maximum(total, limits[LEAST]))
    return limits
