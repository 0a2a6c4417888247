"""The pass, which is how the methods know the demand. The search also reads its `sites`."""

from abc import ABC, abstractmethod
from copy import copy
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bdcalib.checks import MAX_DIM, Array, Labels, whole
from bdcalib.kernels.measure import SQUARED, Measure
from bdcalib.kernels.passes import SUM_COST, SUM_WEIGHT
from bdcalib.kernels.records import Indices


class Sums:
    """What a pass finds: for each centre x, weighted sums over the items that x serves.

    They define a quadratic that lies above the cost and touches it at the centres: after a move by
    s, a centre costs at most `cost + 2 pull · s + weight ‖s‖²`. So the pull is half the gradient,
    and points away from the items. The formulas below are those of the squared straight distance;
    `kernels.measure` has the others.
    """

    __slots__ = ("table",)

    def __init__(self, table: Array) -> None:
        #: A row per centre, for compiled code: the pull, then the weight, then the cost.
        self.table = table

    @property
    def pull(self) -> Array:
        """Σ w (x - p), where p is the item's nearest point to x. Shape (k, d)."""
        return self.table[:, :SUM_WEIGHT]

    @property
    def weight(self) -> Array:
        """Σ w. Shape (k,)."""
        return self.table[:, SUM_WEIGHT]

    @property
    def cost(self) -> Array:
        """Σ w ‖x - p‖². Shape (k,)."""
        return self.table[:, SUM_COST]

    @property
    def total(self) -> float:
        """The cost of all centres together."""
        return float(self.cost.sum())


class Pass(ABC):
    """Passes for the successive centres of a descent. They may build on each other."""

    @abstractmethod
    def sweep(self, centers: Array) -> Sums:
        """One pass: give each item to its nearest centre, and add up each centre's sums."""

    @abstractmethod
    def assign(self, centers: Array) -> tuple[Labels, float]:
        """The centre of every item, and the cost."""

    def refine(self, centers: Array, settled: bool) -> Sums | None:
        """For passes that approximate the cost: the sums of a closer approximation, or None.

        A descent asks at every iteration, and says whether it has `settled`. If so, None ends it.
        """
        return None


class Items(Pass):
    """Weighted items, and the exact passes over them. Arguments are trusted: `Demand` checks."""

    measure: Measure = SQUARED
    #: Set by each subclass, once it can tell.
    total_weight: float

    def __init__(self, sites: Array, weights: Array | None) -> None:
        #: A point of each item, such as the middle of a ball.
        self.sites = sites
        #: None if all are one.
        self.weights = weights
        self.dim: int = sites.shape[1]
        whole("the dimension", self.dim, 1, MAX_DIM)

    def __len__(self) -> int:
        return len(self.sites)

    def measured(self, measure: Measure) -> Self:
        """The same items, sharing their memory, with another cost."""
        other = copy(self)
        other.measure = measure
        return other

    def start_descent(self, k: int) -> Pass:
        """The passes for one descent with k centres."""
        return self

    def distances(self, centers: Array, labels: Labels) -> Array:
        """The distance of every item from its centre. Only items in memory can tell."""
        raise NotImplementedError

    def journeys(self, centers: Array, labels: Labels) -> tuple[Array, Array]:
        """For each centre, the weighted sum of its items' distances, and the greatest of them."""
        distances, weights = self.distances(centers, labels), self.all_weights()
        greatest = np.zeros(len(centers))
        np.maximum.at(greatest, labels, distances * (weights > 0))
        return np.bincount(labels, weights * distances, len(centers)).astype(float), greatest

    def costs(self, centers: Array, labels: Labels) -> Array:
        """The cost of each centre's items."""
        return self.sweep(centers).cost

    def loads(self, centers: Array, labels: Labels) -> Array:
        """The weight that each centre serves."""
        return np.bincount(labels, self.weights, len(centers)).astype(float)

    def sample(self) -> "Items":
        """These items or, if they are very many or not in memory, some that stand in for them."""
        return self

    def take(self, rows: Indices, weights: Array) -> "Items":
        """Some of the items in memory, with new weights."""
        raise NotImplementedError

    def same(self, first: Indices, second: Indices) -> NDArray[np.bool_]:
        """Which pairs of items in memory are known to be copies of each other."""
        return np.zeros(len(first), dtype=bool)

    def all_weights(self) -> Array:
        """`weights`, with the ones written out."""
        return np.ones(len(self)) if self.weights is None else self.weights

    @cached_property
    def spread(self) -> float:
        """The root mean square distance of the sites from their mean."""
        return float(np.sqrt(self.sites.var(axis=0, dtype=float).sum()))
