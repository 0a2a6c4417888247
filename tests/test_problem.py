import numpy as np
import pytest
import shapely

import bdcalib as bd

POINTS = bd.Points([[0, 0], [4, 0]], weights=[1, 3])
DISC = bd.Ball([0, 0], 1)


def test_cost_and_violation_by_hand():
    problem = bd.Problem(POINTS, [DISC & bd.HalfSpace([1, 0], 0)])
    assert problem.cost([[3, 0]]) == 9 + 3 * 1
    assert problem.violation([[3, 0]]) == 3


def test_any_object_with_project_is_a_region():
    class Axis:
        def project(self, x):
            return [x[0], 0]

    assert bd.Problem(POINTS, [Axis()]).violation([[5, 2]]) == 2


@pytest.mark.parametrize(
    ("demand", "regions", "message"),
    [
        (np.zeros((3, 2)), [DISC], "demand must be Points"),
        (POINTS, DISC, "one region per centre"),
        (POINTS, [], "number of regions"),
        (POINTS, [DISC] * 10_001, "10,000"),
        (POINTS, [DISC, None], "centre 1 must be a region"),
        (POINTS, [shapely.box(0, 0, 1, 1)], r"Polygon\(geometry\)"),
        (POINTS, [DISC, bd.Ball([0, 0, 0], 1)], "centre 1 has dimension 3"),
        (POINTS, [DISC, DISC, DISC & bd.Ball([3, 0], 1)], "centre 2: the region is empty"),
    ],
)
def test_bad_problems(demand, regions, message):
    with pytest.raises(ValueError, match=message):
        bd.Problem(demand, regions)
