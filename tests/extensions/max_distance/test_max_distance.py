"""A greatest distance. Distances, loads and costs are checked here without the solver's code."""

import itertools
import re
import warnings

import covering
import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

import bdcalib as bd

pytestmark = pytest.mark.filterwarnings("ignore:centres? .* nobody")


def quietly(work, *args, **options):
    """The result, and what it said of being infeasible."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = work(*args, **options)
    assert {one.category for one in caught} <= {UserWarning}
    return result, "".join(str(one.message) for one in caught if "infeasible" in str(one.message))


def least_in(message):
    return float(re.search(r"reached is ([\d,.e+-]+?)( m)?, which", message)[1].replace(",", ""))


def layer(points, crs=None, **columns):
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(*np.transpose(points)), crs=crs)


COMBINATIONS = [
    *itertools.product(
        ["squared", "distance", "balls"], ["free", "regions", "sites"], [False, True]
    )
]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("kind", "where", "loaded"), COMBINATIONS)
def test_the_limit_holds_in_every_combination(kind, where, loaded, seed):
    """The limit is that of a known placement, so it can be met at no higher cost."""
    rng, k, dim = np.random.default_rng([seed, len(kind), len(where)]), 4, 2 + seed
    points, weights = rng.normal(size=(60, dim)), rng.lognormal(0, 1.5, 60).round(1)
    points[0], weights[0] = 50, 0  # far away, and of no account
    radius, power = 0.2 * (kind == "balls"), 1 if kind == "distance" else 2
    known = np.zeros((k, dim))
    known[:, :2] = [[1, 1], [-1, 1], [-1, -1], [1, -1]]
    regions = {
        "free": [bd.Anywhere()] * k,
        "regions": [
            bd.Fixed(known[0]),
            bd.Ball(known[1], 0.7),
            bd.Box(known[2] - 1, known[2]),
            bd.Anywhere(),
        ],
        "sites": [bd.Fixed(known[0]), *[bd.Sites(np.vstack([known[1:], points[1:20]]))] * 3],
    }[where]
    apart = (cdist(points, known) - radius).clip(0)
    reach, most = apart.min(axis=1)[weights > 0].max(), np.bincount(apart.argmin(axis=1)).max()
    problem = bd.Problem(
        bd.Balls(points, radius, weights) if radius else bd.Points(points, weights),
        regions,
        objective="distance" if power == 1 else "squared",
        max_distance=reach,
        **{"max_load": most, "loads": 1} if loaded else {},
    )
    found = bd.solve(problem, seed=seed, effort=0.2)
    trips = (np.linalg.norm(points - found.centers[found.labels], axis=1) - radius).clip(0)
    assert found.converged and trips[weights > 0].max() <= reach * (1 + 1e-12)
    assert not loaded or np.bincount(found.labels).max() <= most
    assert all(region.distance(x) < 1e-9 for region, x in zip(regions, found.centers, strict=True))
    assert_allclose([found.cost, problem.cost(found.centers)], weights @ trips**power, rtol=1e-9)
    known_cost = weights @ apart.min(axis=1) ** power  # which the best may equal, but for rounding
    assert found.cost <= known_cost * (1 + 1e-12)
    assert problem.cost(found.centers + 9) == np.inf
    assert bd.solve(problem, start=found.centers).cost <= found.cost * (1 + 1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_the_cost_is_that_of_enumeration(seed):
    rng, power = np.random.default_rng(seed), 1 + seed % 2
    points, weights = rng.random((6, 2)), rng.lognormal(0, 1, 6)
    most = max(0.62 * weights.sum(), weights.max()) if seed % 3 == 0 else np.inf
    reach = covering.binding_reach(points, weights, 2, power, 0.9)
    least = covering.least_cost(points, weights, 2, reach, power, most)
    options = {"objective": ["distance", "squared"][power - 1], "max_distance": reach}
    options |= {"max_load": most} if most < np.inf else {}
    problem = bd.Problem(bd.Points(points, weights), [bd.Anywhere()] * 2, **options)
    found, said = quietly(bd.solve, problem)
    assert (found.status == "infeasible") == (least == np.inf) == bool(said)
    assert said or found.cost == pytest.approx(least, rel=1e-4)


@pytest.mark.parametrize(
    "options", [{}, {"objective": "distance"}, {"load": 1, "max_load": 16}, {"sites": True}]
)
def test_the_limit_holds_on_the_globe(options, rng):
    places = np.column_stack([rng.uniform(100, 260, 50), rng.uniform(-50, 75, 50)])
    places[:, 0] = (places[:, 0] + 180) % 360 - 180
    items = layer(places, 4326, orders=rng.lognormal(0, 2, 50))
    options = {"candidates": items[:35]} if "sites" in options else options
    result = bd.place(
        items, "fewest", weight="orders", max_distance="4000km", effort=0.2, **options
    )
    ends = result.centers.get_coordinates().to_numpy()[result.items["center"]]
    true = pyproj.Geod(ellps="WGS84").inv(*places.T, *ends.T)[2]
    assert result.solution.converged and result.items["distance"].max() <= 4e6
    assert_allclose(result.items["distance"], true, rtol=5e-3, atol=1)
    assert 0 <= len(result.centers) - result.k_lower_bound <= ("load" in options)
    drawn = bd.plot(result, Figure().subplots()).collections
    rings = [one for one in drawn if isinstance(one, LineCollection) and one.get_zorder() == 4]
    assert len(rings) == len(result.centers)


@pytest.mark.parametrize("dim", [2, 5])
def test_the_limit_holds_for_items_that_the_search_never_saw(dim, rng):
    points = rng.normal(size=(20_000, dim))
    free = bd.ConstrainedKMeans(8, random_state=0).fit(points)
    reach = 0.85 * free.transform(points).min(axis=1).max()
    model = bd.ConstrainedKMeans(8, random_state=0, max_distance=reach).fit(points)
    assert cdist(points, model.cluster_centers_).min(axis=1).max() <= reach
    assert free.inertia_ < model.inertia_ < 1.15 * free.inertia_


@pytest.mark.parametrize("points", [[[0.0], [2.0]], [[0, 0], [1.2, 1.6]], [[5e6, 0], [5e6 + 2, 0]]])
def test_a_limit_with_no_room_to_spare_is_met(points):
    found = bd.solve(bd.Problem(bd.Points(points, [1, 9]), [bd.Anywhere()], max_distance=1))
    assert found.converged
    assert_allclose(found.centers[0], np.mean(points, axis=0), atol=1e-5, rtol=0)


def test_a_limit_that_does_not_bind_changes_nothing(rng):
    demand, regions = bd.Points(rng.random((200, 2))), [bd.Anywhere()] * 5
    free, limited = (bd.solve(bd.Problem(demand, regions, max_distance=one)) for one in (None, 9))
    assert (free.centers == limited.centers).all()


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("on_sites", [False, True])
def test_an_infeasible_limit_is_explained_and_the_distance_offered_can_be_met(on_sites, seed):
    rng = np.random.default_rng(seed)
    points, sites = rng.random((40, 2)), rng.random((9, 2))
    items = layer(points).set_axis([f"shop {row}" for row in range(40)])
    options = {"candidates": layer(sites)} if on_sites else {}
    result, said = quietly(bd.place, items, 3, max_distance=0.2, **options)
    trips = result.items["distance"]
    assert result.solution.status == "infeasible" and "proved that there is none" in said
    assert repr(trips.idxmax()) in said and least_in(said) == pytest.approx(trips.max(), rel=2e-5)
    assert ("which is proved to be the least" in said) == on_sites
    assert bd.place(items, 3, max_distance=least_in(said), **options).solution.converged
    if on_sites:
        triples = map(list, itertools.combinations(range(9), 3))
        least = min(cdist(points, sites[own]).min(axis=1).max() for own in triples)
        assert trips.max() == pytest.approx(least)
    else:
        assert covering.least_free_cover(points, 0.98 * trips.max()) > 3


def test_an_item_beyond_every_region_is_named_whatever_k():
    items = layer([[0, 0], [1, 0], [9, 0]])
    for k in (2, "fewest"):
        said = quietly(bd.place, items, k, bd.Ball([0, 0], 2), max_distance=3)[1]
        assert "proved that there is none" in said and "Out of reach: row 2." in said
        assert least_in(said) == pytest.approx(7, rel=1e-2)


@pytest.mark.parametrize("seed", range(40))
def test_the_fewest_sites_of_a_table_are_those_of_enumeration(seed):
    rng = np.random.default_rng(seed)
    costs, weights = rng.integers(1, 30, (7, 6)).astype(float), rng.integers(0, 4, 7) + np.eye(7)[0]
    costs[rng.random((7, 6)) < 0.15 * np.arange(6).clip(0, 1)] = np.inf
    fixed, reach, most = (
        [2] * (seed % 3 == 0),
        14,
        rng.integers(4, 9, 6) if seed % 2 else np.full(6, 99),
    )
    ways = (costs <= np.where(weights > 0, reach, 1e9)[:, None]).tolist()
    labels = np.array([*itertools.product(*map(np.flatnonzero, ways))], int).reshape(-1, 7)
    trips = costs[np.arange(7), labels]
    served = np.stack([(labels == site) @ weights for site in range(6)], axis=1)
    fits = (served <= most).all(axis=1)
    counts = sum((labels == site).any(axis=1) | (site in fixed) for site in range(6))
    options = {"weights": weights, "max_load": most, "max_distance": reach, "fixed": fixed}
    choice, said = quietly(bd.choose_sites, costs, "fewest", **options)
    assert (choice.status == "infeasible") == bool(said) == (not fits.any())
    if fits.any():
        k = counts[fits].min()
        assert len(choice.sites) == choice.k_lower_bound == k
        assert choice.cost == (trips[fits & (counts == k)] @ weights).min() >= choice.lower_bound


@pytest.mark.parametrize("seed", range(6))
def test_the_fewest_free_centres_are_those_of_the_exact_cover(seed):
    rng = np.random.default_rng(seed)
    points, depot = rng.random((40, 2)), rng.random((seed % 2, 2))
    result = bd.place(
        layer(points), "fewest", layer(depot) if len(depot) else None, max_distance=0.2
    )
    left = points[(cdist(points, depot) > 0.2).all(axis=1)]
    assert (
        len(result.centers)
        == result.k_lower_bound
        == len(depot) + covering.least_free_cover(left, 0.2)
    )
    assert cdist(points, result.solution.centers).min(axis=1).max() <= 0.2


def test_the_fewest_centres_for_loads_alone_are_a_packing():
    items = layer([[0, 0], [1, 0], [2, 0], [3, 0]], pallets=[6, 6, 6, 1])
    result = bd.place(items, "fewest", weight="pallets", max_load=10)
    assert (len(result.centers), result.k_lower_bound) == (3, 3)


def test_a_table_of_costs_sets_the_unit_of_the_limit():
    items, sites = (
        layer([[0, 0], [1, 0]], 3857),
        layer([[0, 1], [1, 1], [9, 9]], 3857, name=list("abc")),
    )
    costs = pd.DataFrame({"a": [1, 50], "b": [50, 1], "c": [29, 30]})
    options = {"candidates": sites, "costs": costs}
    assert list(bd.place(items, "fewest", max_distance=30, **options).centers["name"]) == ["c"]
    assert list(bd.place(items, "fewest", max_distance=29, **options).centers["name"]) == ["a", "b"]
    with pytest.raises(ValueError, match="no known unit"):
        bd.place(items, 1, max_distance="30km", **options)


LINE = bd.Points([[0, 0], [1, 0], [5, 0]])


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: bd.Problem(LINE, [bd.Anywhere()], max_distance=-1), "max_distance"),
        (lambda: bd.Problem(LINE, [bd.Anywhere()], max_distance=np.nan), "finite"),
        (
            lambda: bd.Problem(
                bd.Shapes([bd.Box([0, 0], [1, 1])]), [bd.Anywhere()], max_distance=1
            ),
            "centroids",
        ),
        (
            lambda: bd.Problem(LINE, [bd.Anywhere(), bd.Sites([[0, 0]])], max_distance=1),
            "every other centre is fixed",
        ),
        (lambda: bd.solve(bd.Problem(LINE, [bd.Anywhere()], max_distance=9), "dca"), "no limits"),
        (
            lambda: bd.certify(
                one := bd.Problem(LINE, [bd.Anywhere()], max_distance=9), bd.solve(one)
            ),
            "does not cover",
        ),
        (lambda: bd.place(layer([[0, 0]], 3857), 1, max_distance="1,5km"), "no commas"),
        (lambda: bd.place(layer([[0, 0]]), 1, max_distance="30min"), "number in their unit"),
        (lambda: bd.place(layer([[0, 0]]), "fewest"), "need a limit"),
        (
            lambda: bd.place(layer([[0, 0]]), "fewest", max_distance=1, start=[[0, 0]]),
            "give that as k",
        ),
        (lambda: bd.place(layer([[0, 0]]), "fewest", max_load=[1, 2]), "one number or a column"),
        (lambda: bd.choose_sites([[1, 2]], "fewest"), "need a limit"),
    ],
)
def test_what_is_not_covered_is_refused(work, message):
    with pytest.raises(ValueError, match=message):
        work()


@pytest.mark.parametrize("seed", range(10))
def test_one_centre_in_a_region_that_is_not_convex_does_as_well_as_a_grid(seed):
    shape = shapely.box(0, 0, 10, 10) - shapely.box(2, 2, 8, 10)
    grid = np.mgrid[0:10.01:0.05, 0:10.01:0.05].reshape(2, -1).T
    rng = np.random.default_rng(seed)
    points = rng.uniform(1, 9, (3 + seed, 2))
    apart = cdist(grid[shapely.intersects_xy(shape, *grid.T)], points)
    reach = apart.max(axis=1).min() * rng.uniform(1.005, 1.2)
    least = (apart**2).sum(axis=1)[apart.max(axis=1) <= reach].min()
    found = bd.solve(bd.Problem(bd.Points(points), [bd.Polygon(shape)], max_distance=reach))
    assert found.cost <= least * (1 + 1e-4) and cdist(found.centers, points).max() <= reach


def test_where_no_number_of_sites_will_do_the_result_comes_as_near_as_any():
    costs = [[1, 5, 5], [5, 1, 5], [5, 5, 0.2]]
    choice, said = quietly(bd.choose_sites, costs, "fewest", max_distance=0.5)
    assert (least_in(said), choice.k_lower_bound) == (1, None)
    with pytest.raises(ValueError, match="all the centres that there can be serve 1"):
        bd.choose_sites([[1], [1], [1]], "fewest", max_load=1)
    with pytest.raises(ValueError, match="max_load needs 2 or more, and min_load allows at most 1"):
        bd.place(layer(np.eye(2)[[0, 1, 1]]), "fewest", min_load=2, max_load=2)
