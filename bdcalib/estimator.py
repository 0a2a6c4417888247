"""The solver as a scikit-learn estimator."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    TransformerMixin,
)
from sklearn.utils.validation import check_is_fitted, check_random_state, validate_data

from bdcalib.checks import MAX_CENTERS, Array, Labels, per_item, whole
from bdcalib.demand import Points
from bdcalib.methods.solve import solve
from bdcalib.problem import Problem
from bdcalib.regions import Anywhere, Region


class ConstrainedKMeans(
    ClassNamePrefixFeaturesOutMixin, ClusterMixin, TransformerMixin, BaseEstimator
):
    """k-means with each centre inside a region.

    Parameters
    ----------
    n_clusters
        The number of centres.
    regions
        One region for all centres, a list with one for each, or None for no constraint. They are
        in the coordinates that `fit` sees, so after any scaling earlier in a pipeline.
    random_state
        An integer, a ``RandomState`` or None, as elsewhere in scikit-learn.
    effort
        Scales the search, as in `solve`.

    Attributes
    ----------
    cluster_centers_
        Shape (n_clusters, n_features).
    labels_
        The nearest centre of each sample.
    inertia_
        The weighted sum of squared distances.
    n_iter_
        The iterations of the last descent.
    """

    def __init__(
        self,
        n_clusters: int = 8,
        regions: Region | Sequence[Region] | None = None,
        random_state: Any = None,
        *,
        effort: float = 1.0,
    ) -> None:
        self.n_clusters = n_clusters
        self.regions = regions
        self.random_state = random_state
        self.effort = effort

    def fit(self, X: ArrayLike, y: None = None, sample_weight: ArrayLike | None = None) -> Self:
        """Place the centres."""
        whole("n_clusters", self.n_clusters, 1, MAX_CENTERS)
        regions = Anywhere() if self.regions is None else self.regions
        each = list(regions) if isinstance(regions, Sequence) else [regions] * self.n_clusters
        if len(each) != self.n_clusters:
            raise ValueError(
                f"regions has {len(each)} entries, but n_clusters is {self.n_clusters}"
            )
        seed = self.random_state
        if not isinstance(seed, Integral):
            seed = check_random_state(seed).randint(2**31)
        problem = Problem(self._points(X, sample_weight, reset=True), each)
        solution = solve(problem, seed=seed, effort=self.effort)
        self.cluster_centers_, self.labels_ = solution.centers, solution.labels
        self.inertia_, self.n_iter_ = solution.cost, solution.iterations
        self._n_features_out = self.n_clusters
        return self

    def predict(self, X: ArrayLike) -> Labels:
        """The nearest centre of each sample."""
        return self._points(X)._assign(np.array(self.cluster_centers_, dtype=float))[0]

    def transform(self, X: ArrayLike) -> Array:
        """The distance from each sample to each centre."""
        return cdist(self._points(X).coordinates, self.cluster_centers_)

    def score(self, X: ArrayLike, y: None = None, sample_weight: ArrayLike | None = None) -> float:
        """Minus the inertia of `X`."""
        return -self._points(X, sample_weight)._assign(
            np.array(self.cluster_centers_, dtype=float)
        )[1]

    def _points(
        self, X: ArrayLike, weights: ArrayLike | None = None, reset: bool = False
    ) -> Points:
        if not reset:
            check_is_fitted(self)
        samples = validate_data(self, X, reset=reset, dtype=[np.float64, np.float32])
        return Points(
            samples, None if weights is None else per_item("sample_weight", weights, len(samples))
        )
