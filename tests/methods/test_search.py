from itertools import combinations, permutations

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import bdcalib as bd
from bdcalib.demand import items_of

GRID = np.array([[i, j] for i in range(6) for j in range(6)]) * 10.0


def blobs(rng, middles, size=20):
    return np.repeat(middles, size, axis=0) + rng.normal(size=(size * len(middles), 2))


@pytest.mark.parametrize("seed", range(4))
def test_every_blob_gets_its_centre(seed, rng):
    problem = bd.Problem(bd.Points(blobs(rng, GRID)), [bd.Anywhere()] * 36)
    assert bd.solve(problem, seed=seed).cost == pytest.approx(bd.solve(problem, start=GRID).cost)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.filterwarnings("ignore:centres? .* nobody")  # some orders are poor starts
def test_clusters_go_to_the_right_regions(seed):
    rng = np.random.default_rng(seed)
    middles = rng.uniform(0, 40, (5, 2))
    regions = [bd.Ball(rng.uniform(0, 40, 2), rng.uniform(5, 15)) for _ in range(4)]
    problem = bd.Problem(bd.Points(blobs(rng, middles)), [*regions, bd.Anywhere()])
    best = min(bd.solve(problem, start=order).cost for order in permutations(middles))
    assert bd.solve(problem).cost <= best * (1 + 1e-9)


def test_a_choice_among_given_sites(rng):
    sites = rng.random((12, 2))
    region = bd.Fixed(sites[0])
    for site in sites[1:]:
        region |= bd.Fixed(site)
    problem = bd.Problem(bd.Points(rng.random((200, 2))), [region] * 3)
    assert bd.solve(problem).cost == pytest.approx(min(map(problem.cost, combinations(sites, 3))))


def test_the_seed_decides_and_effort_buys_quality(rng):
    problem = bd.Problem(bd.Points(rng.random((600, 2))), [bd.Anywhere()] * 25)
    assert_array_equal(bd.solve(problem, seed=3).centers, bd.solve(problem, seed=3).centers)
    assert bd.solve(problem, seed=3).cost != bd.solve(problem, seed=4).cost
    runs = [[bd.solve(problem, seed=s, effort=e) for s in range(5)] for e in (0, 0.3, 3)]
    costs, passes = np.mean([[(run.cost, run.passes) for run in row] for row in runs], axis=1).T
    assert (np.diff(costs) < 0).all()
    assert (np.diff(passes) > 0).all()


def test_the_sample_of_large_data_keeps_a_lone_far_item(rng):
    points = rng.normal(size=(400_000, 2))
    points[7] = 1e4
    demand = bd.Points(points, rng.random(len(points)) + 0.5)
    assert len(items_of(demand).sample()) <= 100_000
    assert items_of(demand).sample().total_weight == pytest.approx(
        items_of(demand).total_weight, rel=0.01
    )
    solution = bd.solve(bd.Problem(demand, [bd.Anywhere()] * 2), effort=0.1)
    assert np.bincount(solution.labels).min() == 1


def test_shapes_and_the_papers_methods_need_no_start():
    shapes = bd.Shapes([bd.Box([0, 0], [1, 1]), bd.Ball([4, 0], 1), bd.Ball([20, 0], 1)])
    problem = bd.Problem(shapes, [bd.Anywhere()] * 2)
    assert bd.solve(problem).cost == pytest.approx(2)
    assert bd.solve(problem, "bdca").cost == pytest.approx(2)


@pytest.mark.parametrize(
    "options", [{"effort": -1}, {"effort": "high"}, {"seed": -1}, {"seed": 0.5}]
)
def test_bad_search_settings(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        bd.solve(bd.Problem(bd.Points([[0]]), [bd.Anywhere()]), **options)
