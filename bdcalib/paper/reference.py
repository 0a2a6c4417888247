"""The paper in one file, in plain NumPy: its sets, its function f, and Algorithms 1 to 5.

The names and arguments are the library's, so a cell that states and solves one of the paper's
problems also runs after `import bdcalib.paper.reference as bd`. No arithmetic is shared with the
library. There are m items and k centres in d dimensions, and X is the k × d array of centres.
"""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


def _require(is_met: Any, message: str) -> None:
    if not is_met:
        raise ValueError(message)


# --- The sets


class Region:
    """A closed convex set Ω, known by its projection P. `a & b` is an intersection."""

    @property
    def sets(self) -> Sequence["Region"]:
        """The sets that are penalised one by one, so that no intersection is projected onto."""
        return [self]

    def project(self, x: ArrayLike) -> Array:
        """P(x), the nearest point of the set: for one point, or for each row."""
        raise NotImplementedError("the paper projects onto single sets: take each of `sets`")

    def distance(self, x: ArrayLike) -> Any:
        """d(x, Ω) = ‖x - P(x)‖."""
        return np.linalg.norm(np.asarray(x) - self.project(x), axis=-1)

    def __and__(self, other: "Region") -> "Region":
        return _Intersection(*self.sets, *other.sets)


class _Intersection(Region):
    sets: Sequence[Region] = ()

    def __init__(self, *sets: Region) -> None:
        self.sets = sets


class Anywhere(Region):
    """The whole space, which adds no set to the penalty."""

    sets = ()

    def project(self, x: ArrayLike) -> Array:
        return np.asarray(x, float)


class Ball(Region):
    """‖x - c‖ ≤ r. P(x) = c + (x - c) min(1, r / ‖x - c‖)."""

    def __init__(self, center: ArrayLike, radius: float) -> None:
        _require(radius >= 0, f"radius must be at least 0, not {radius}")
        self.center, self.radius = np.array(center, float), radius

    def project(self, x: ArrayLike) -> Array:
        offset = np.asarray(x) - self.center
        length = np.sqrt((offset**2).sum(axis=-1, keepdims=True))
        return self.center + offset * (self.radius / np.maximum(length, self.radius or 1))


class Box(Region):
    """lower ≤ x ≤ upper. P clips each coordinate."""

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        self.lower, self.upper = np.array(lower, float), np.array(upper, float)
        _require((self.lower <= self.upper).all(), "lower must not exceed upper in any coordinate")

    def project(self, x: ArrayLike) -> Array:
        return np.minimum(np.maximum(x, self.lower), self.upper)


class HalfSpace(Region):
    """⟨n, x⟩ ≤ b. P(x) = x - n max(⟨n, x⟩ - b, 0) / ‖n‖²."""

    def __init__(self, normal: ArrayLike, offset: float) -> None:
        self.normal, self.offset = np.array(normal, float), offset
        _require(self.normal.any(), "normal must not be zero")

    def project(self, x: ArrayLike) -> Array:
        excess = np.maximum(np.asarray(x) @ self.normal - self.offset, 0)
        return np.asarray(x) - np.multiply.outer(excess, self.normal) / (self.normal @ self.normal)


# --- The items and the problem


class Points:
    """Items that are points aⁱ. In the paper every weight is 1."""

    def __init__(self, coordinates: ArrayLike, weights: ArrayLike | None = None) -> None:
        self.positions = np.array(coordinates, float)
        _require(self.positions.ndim == 2, "the items must be an array of shape (m, d)")
        _require(np.isfinite(self.positions).all(), "the items must be finite numbers")
        self.weights = np.ones(len(self.positions)) * (1 if weights is None else np.array(weights))
        _require((self.weights >= 0).all(), "weights must be at least 0")

    def squared_distances(self, centers: Array) -> Array:
        """‖x - aⁱ‖², with a row for each item and a column for each centre x."""
        offsets = centers - self.positions[:, None]
        return np.einsum("mkd,mkd->mk", offsets, offsets)

    def offsets(self, served_by: Array) -> Array:
        """x - aⁱ, where row i of `served_by` is the centre x of item i."""
        return served_by - self.positions


class Balls(Points):
    """Items that are balls Λᵢ, of radius rᵢ around aⁱ."""

    def __init__(
        self, centers: ArrayLike, radii: ArrayLike, weights: ArrayLike | None = None
    ) -> None:
        super().__init__(centers, weights)
        self.radii = np.ones(len(self.positions)) * np.array(radii)
        _require((self.radii >= 0).all(), "radii must be at least 0")

    def squared_distances(self, centers: Array) -> Array:
        """d(x, Λᵢ)² = max(‖x - aⁱ‖ - rᵢ, 0)²."""
        to_middles = np.sqrt(super().squared_distances(centers))
        return np.maximum(to_middles - self.radii[:, None], 0) ** 2

    def offsets(self, served_by: Array) -> Array:
        """x - P(x; Λᵢ), which is x - aⁱ shortened by rᵢ."""
        offsets = super().offsets(served_by)
        lengths = np.sqrt(np.einsum("md,md->m", offsets, offsets))
        share = np.maximum(lengths - self.radii, 0) / np.maximum(lengths, 1e-300)
        return share[:, None] * offsets


class Problem:
    """Minimise ψ(X) = Σᵢ min over x of d(x, item i)², with each centre x in its own region."""

    def __init__(self, demand: Points, regions: Sequence[Region]) -> None:
        _require(isinstance(demand, Points), "demand must be Points or Balls")
        _require(all(isinstance(one, Region) for one in regions), "give one region for each centre")
        self.demand, self.regions = demand, tuple(regions)

    def cost(self, centers: ArrayLike) -> float:
        """ψ(X)."""
        squared = self.demand.squared_distances(np.asarray(centers, float))
        return float(self.demand.weights @ squared.min(axis=1))

    def violation(self, centers: ArrayLike) -> float:
        """The farthest that a centre is from one of its sets."""
        pairs = zip(np.asarray(centers), self.regions, strict=True)
        return float(max((one.distance(x) for x, own in pairs for one in own.sets), default=0))


# --- The function f


@dataclass
class Evaluation:
    """All that a method needs to know at the point `x`."""

    x: Array
    value: float
    dca_point: Array
    gradient: Array | None = None


class Penalized:
    """f(X) = ψ(X) / 2 + (τ / 2) Σ d(x, Ω)², over every centre x and each of its q sets Ω.

    In f = g - h, g is a quadratic of curvature m + τ q in each centre. So the DCA point, which
    minimises g - ⟨∇h(X), ·⟩, is X - ∇f(X) / (m + τ q). Each call is one pass over the items.
    """

    def __init__(self, problem: Problem, tau: float) -> None:
        self.problem, self.tau, self.passes = problem, tau, 0
        q = np.array([[len(region.sets)] for region in problem.regions])
        self.curvature = problem.demand.weights.sum() + tau * q

    def __call__(self, x: ArrayLike) -> Evaluation:
        self.passes += 1
        items, regions = self.problem.demand, self.problem.regions
        centers = np.array(x, float).reshape(len(regions), -1)

        # Each item pulls on its nearest centre.
        nearest = items.squared_distances(centers).argmin(axis=1)
        offsets = items.offsets(centers[nearest])
        pulls = items.weights[:, None] * offsets
        value = np.vdot(pulls, offsets) / 2
        gradient = np.array([np.bincount(nearest, p, len(centers)) for p in pulls.T], float).T

        # Each set pulls on its own centre, like a spring of stiffness τ.
        for row, region in enumerate(regions):
            for one in region.sets:
                gap = centers[row] - one.project(centers[row])
                value += self.tau * (gap @ gap) / 2
                gradient[row] += self.tau * gap
        return Evaluation(centers, float(value), centers - gradient / self.curvature, gradient)


# --- The methods

Function = Callable[[Array], Evaluation]
MethodFunction = Callable[[Any, Evaluation], Iterator[Evaluation]]


@dataclass(frozen=True, kw_only=True)
class DCA:
    """Algorithm 1: go to the DCA point, again and again. The defaults are the rules as printed."""

    tol: float = 1e-6  # ends a stage
    tau: float = 1.0  # τ, the first penalty
    sigma: float = 10.0  # σ, its growth from stage to stage
    tau_final: float = 1e8  # stages run while τ is below this
    stage_tol: float = 0.0  # ends the stages early; as run it is 1e-5
    max_iterations: int = 1_000_000  # in a stage

    def iterates(self, f: Function, here: Evaluation) -> Iterator[Evaluation]:
        while True:
            here = f(here.dca_point)
            yield here


@dataclass(frozen=True, kw_only=True)
class BDCA(DCA):
    """Algorithm 3: from the DCA point y, go on along d = y - x by a step λ that lowers f enough."""

    alpha: float = 0.05  # α: the step must lower f by α λ² ‖d‖²
    beta: float = 0.1  # β, which shortens a step that does not
    trial_step: float = 2.0  # the first λ tried
    adaptive: bool = False  # try the last λ instead, times γ after two successes in a row
    gamma: float = 2.0
    stop_on: str = "step"  # what `tol` bounds; as run it is the "direction" d

    def iterates(self, f: Function, here: Evaluation) -> Iterator[Evaluation]:
        _require(0 < self.beta < 1, f"beta must be between 0 and 1, not {self.beta}")
        trial, successes = self.trial_step, 0
        while True:
            d, y, step = here.dca_point - here.x, f(here.dca_point), trial
            here = f(y.x + step * d) if d.any() else y
            while here.value > y.value - self.alpha * step**2 * np.vdot(d, d):
                step *= self.beta
                here = f(y.x + step * d)
            yield here
            if self.adaptive:
                successes = successes + 1 if trial - step < 1e-6 else 0  # 0 if the trial was cut
                trial = self.gamma * step if successes >= 2 else step


@dataclass(frozen=True)
class PenaltyMethod(DCA):
    """A method of your own: a generator `function(f, here)`, like the two `iterates` above."""

    function: MethodFunction
    stop_on = "direction"

    def iterates(self, f: Function, here: Evaluation) -> Iterator[Evaluation]:
        iterates = self.function(f, here)
        _require(isinstance(iterates, Iterator), "a method must `yield` each iterate")
        return iterates


def _as_method(method: DCA | str | MethodFunction) -> DCA:
    named = {"dca": DCA(), "bdca": BDCA(), "adaptive-bdca": BDCA(adaptive=True)}
    if isinstance(method, str):
        _require(method in named, f"the reference has {', '.join(named)}, and not {method!r}")
        return named[method]
    return method if isinstance(method, DCA) else PenaltyMethod(method)


# --- When to stop


def _descend(
    f: Function, x: Array, method: DCA, note: Callable[[Evaluation], None]
) -> tuple[Array, int, str]:
    """Run a method on one f, and `note` each iterate. Returns the end, the count and the status."""
    stop_on = getattr(method, "stop_on", "step")
    _require(stop_on in ("step", "direction"), "stop_on must be 'step' or 'direction'")
    note(here := f(x))
    iterates = method.iterates(f, here)
    for iteration in range(method.max_iterations):
        _require(math.isfinite(here.value), f"f is not finite in iteration {iteration}")
        if stop_on == "direction" and np.linalg.norm(here.dca_point - here.x) < method.tol:
            return here.dca_point, iteration, "converged"
        before = here
        try:
            here = next(iterates)
        except StopIteration:
            return before.x, iteration, "stopped"
        _require(isinstance(here, Evaluation), "a method must yield f(x), and not x")
        note(here)
        if stop_on == "step" and np.linalg.norm(here.x - before.x) < method.tol:
            return here.x, iteration + 1, "converged"
    return here.x, method.max_iterations, "max_iterations"


# --- The stages


@dataclass
class Stage:
    tau: float
    iterations: int


@dataclass
class Step:
    x: Array
    value: float
    tau: float = math.inf
    passes: int = 0


@dataclass
class Solution:
    centers: Array
    labels: NDArray[np.intp]
    cost: float
    violation: float
    status: str
    iterations: int
    passes: int
    stages: list[Stage]
    problem: Problem
    trace: list[Step] | None


def solve(
    problem: Problem, method: DCA | str | MethodFunction, *, start: ArrayLike, trace: bool = False
) -> Solution:
    """Algorithms 4 and 5, for points and for balls: descend on f, raise τ, and descend again."""
    chosen, x, items = _as_method(method), np.array(start, float), problem.demand
    shape = len(problem.regions), items.positions.shape[1]
    _require(x.shape == shape, f"start has shape {x.shape}, not {shape}: a row for each region")
    _require(0 < chosen.tau < chosen.tau_final, "tau must be between 0 and tau_final")
    _require(chosen.sigma > 1, "sigma must be greater than 1")
    tau, passes, status, stages, steps = chosen.tau, 0, "converged", [], []

    def note(here: Evaluation) -> None:
        steps.append(Step(here.x, here.value, tau, passes + f.passes))

    while tau < chosen.tau_final and status != "max_iterations":
        f, before = Penalized(problem, tau), x
        x, iterations, ending = _descend(f, before, chosen, note)
        stages.append(Stage(tau, iterations))
        passes, status = passes + f.passes, status if ending == "converged" else ending
        if np.linalg.norm(x - before) < chosen.stage_tol * (np.linalg.norm(before) + 1):
            break
        tau *= chosen.sigma

    # One more pass gives the labels and the cost. A penalty leaves the centres a little outside
    # their sets, which is excused up to 0.5% of the size of the data.
    labels = items.squared_distances(x).argmin(axis=1)
    cost, violation = problem.cost(x), problem.violation(x)
    size = math.sqrt(max(cost / items.weights.sum(), items.positions.var(axis=0).sum()))
    if status == "converged" and violation > 0.005 * size:
        status = "infeasible"
    if status != "converged":
        warnings.warn(f"{status}: a centre ends {violation:.3g} from its region", stacklevel=2)
    iterations, kept = sum(stage.iterations for stage in stages), steps if trace else None
    return Solution(
        x, labels, cost, violation, status, iterations, passes + 1, stages, problem, kept
    )


# --- Any difference of convex functions


@dataclass
class DCResult:
    x: Array
    value: float
    status: str
    iterations: int
    trace: list[Step]


def minimize_dc(
    g: Callable[[Array], float],
    h: Callable[[Array], float],
    subgradient_h: Callable[[Array], ArrayLike],
    start: ArrayLike,
    method: DCA | str | MethodFunction = "dca",
    *,
    argmin_g: Callable[[Array], ArrayLike] | None = None,
) -> DCResult:
    """The same methods on g - h. With u in ∂h(x), the DCA point minimises g - ⟨u, ·⟩.

    Algorithm 1 has a formula for it, `argmin_g(u)`. Algorithm 2 finds it numerically.
    """

    def f(x: Array) -> Evaluation:
        u = np.array(subgradient_h(x), float)
        y = argmin_g(u) if argmin_g else _minimum(lambda z: g(z) - np.vdot(u, z), x)
        return Evaluation(x, float(g(x) - h(x)), np.array(y, float))

    steps: list[Step] = []
    x, iterations, status = _descend(
        f, np.array(start, float), _as_method(method), lambda at: steps.append(Step(at.x, at.value))
    )
    if status != "converged":
        warnings.warn(f"{status}: no convergence in {iterations} iterations", stacklevel=2)
    return DCResult(x, float(g(x) - h(x)), status, iterations, steps)


def _minimum(convex: Callable[[Array], Any], x: Array) -> Array:
    """Gradient descent on a smooth convex function, until rounding hides any further gain."""
    nudges, step = 1e-5 * np.eye(x.size).reshape(-1, *x.shape), 1.0
    for _ in range(100_000):
        slope = np.reshape([convex(x + e) - convex(x - e) for e in nudges], x.shape) / 2e-5
        while not convex(x - step * slope) < convex(x) - step * np.vdot(slope, slope) / 4:
            step /= 2
            if step * np.linalg.norm(slope) < 1e-12:
                return x
        x, step = x - step * slope, 2 * step
    raise ValueError("no minimiser of g - ⟨u, x⟩ was found: give argmin_g, or check g")
