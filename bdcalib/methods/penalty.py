"""The paper's method: the DC loop on the cost plus a distance penalty that grows in stages."""

from dataclasses import replace

import numpy as np

from bdcalib.checks import Array
from bdcalib.kernels.sets import penalize
from bdcalib.methods.dc import descend
from bdcalib.methods.settings import DCA
from bdcalib.problem import Descent, Problem, Stage, Step
from bdcalib.regions.elementary import Packed


class Penalized:
    """f(X) = ψ(X) / 2 + (τ / 2) Σ d(x, Ω)², summed over every centre x and each of its sets Ω.

    In both of the paper's models g is a quadratic of curvature m + τ q in each centre, so the DCA
    point is a gradient step of length 1 / (m + τ q). Here m is the total weight, and q counts that
    centre's own sets.
    """

    def __init__(self, problem: Problem) -> None:
        for center, region in enumerate(problem.regions):
            if not region.convex:
                raise ValueError(
                    f"the region of centre {center} is not convex, and the penalty methods need "
                    "convex sets: use the method 'projected'"
                )
        members = [region._sets() for region in problem.regions]
        self.demand = problem.demand
        self.sets = Packed((center, one) for center, own in enumerate(members) for one in own)
        self.counts = np.array([len(own) for own in members])
        self.passes = 0

    def set_penalty(self, tau: float) -> None:
        """Move on to the stage with this τ."""
        self.tau = tau
        self.curvature = self.demand._total_weight + tau * self.counts

    def _evaluate(self, x: Array) -> tuple[float, Array]:
        self.passes += 1
        sums, packed = self.demand._sweep(x), self.sets
        for center, region in packed.others:
            offset = x[center] - region._project_rows(x[center][None])[0]
            sums[center] += self.tau * np.append(offset, [0, offset @ offset])
        return penalize(packed.table, packed.parameters, x, sums, self.tau, self.curvature)

    def _dca_point(self, kept: Array) -> Array:
        return kept


def penalty_method(problem: Problem, centers: Array, method: DCA, trace: bool) -> Descent:
    """Run the stages from `centers`."""
    f, tau = Penalized(problem), float(method.tau)
    stages: list[Stage] = []
    steps: list[Step] = []
    converged = True
    while tau < method.tau_final and converged:
        f.set_penalty(tau)
        before, stage_steps = centers, list[Step]()
        centers, iterations, converged = descend(f, before, method, stage_steps if trace else None)
        stages.append(Stage(tau, iterations))
        steps += [replace(step, tau=tau) for step in stage_steps]
        moved = centers - before
        if np.vdot(moved, moved) ** 0.5 < method.stage_tol * (np.vdot(before, before) ** 0.5 + 1):
            break
        tau *= method.sigma
    return Descent(centers, converged, f.passes, tuple(stages), tuple(steps) if trace else None)
