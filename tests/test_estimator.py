import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import bdcalib as bd


@parametrize_with_checks([bd.ConstrainedKMeans(effort=0.2), bd.ConstrainedKMeans(3)])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


def test_a_weighted_example_by_hand():
    model = bd.ConstrainedKMeans(2, [bd.Anywhere(), bd.Box([12], [20])], random_state=0)
    model.fit([[0], [4], [10]], sample_weight=[3, 1, 2])
    assert model.cluster_centers_.tolist() == [[1], [12]]
    assert (model.labels_.tolist(), model.inertia_) == ([0, 0, 1], 3 + 9 + 8)
    assert model.predict([[6], [7]]).tolist() == [0, 1]
    assert model.transform([[5]]).tolist() == [[4, 7]]
    assert model.score([[5]], sample_weight=[2]) == -32


def test_one_region_for_all_in_a_pipeline(rng):
    disc = bd.Ball([0, 0], 0.5)
    pipeline = make_pipeline(StandardScaler(), bd.ConstrainedKMeans(4, disc, 0))
    labels = pipeline.fit_predict(rng.normal(50, 9, (300, 2)))
    assert set(labels) == {0, 1, 2, 3}
    assert disc.contains(pipeline[-1].cluster_centers_).all()


def test_integer_weights_equal_repeated_rows(rng):
    points, weights = rng.random((300, 2)), rng.integers(0, 5, 300)
    regions = [bd.Ball([0, 0], 0.2), *[bd.Anywhere()] * 11]
    weighted = bd.ConstrainedKMeans(12, regions, 1).fit(points, sample_weight=weights)
    rows = rng.permutation(np.repeat(points, weights, axis=0))
    repeated = bd.ConstrainedKMeans(12, regions, 1).fit(rows)
    assert_allclose(weighted.cluster_centers_, repeated.cluster_centers_, atol=1e-12)
    assert_array_equal(weighted.labels_, repeated.predict(points))


def test_the_number_of_regions_must_fit():
    with pytest.raises(ValueError, match="1 entries, but n_clusters is 2"):
        bd.ConstrainedKMeans(2, [bd.Anywhere()]).fit([[0], [1]])
