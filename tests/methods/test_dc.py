import numpy as np
import pytest
from numpy.testing import assert_allclose

import bdcalib as bd

# f = |x|² + Σx - Σ|x| has critical points at 0 and -1 in each coordinate; only -1 is a minimum.
PARTS = (
    lambda x: 1.5 * np.vdot(x, x) + x.sum(),
    lambda x: np.abs(x).sum() + np.vdot(x, x) / 2,
    lambda x: np.sign(x) + x,
)


def argmin_g(u):
    return (u - 1) / 3


@pytest.mark.parametrize("method", ["bdca", "adaptive-bdca"])
def test_the_boost_leaves_the_critical_point_where_dca_stays(method):
    stuck = bd.minimize_dc(*PARTS, [1, 0], "dca", argmin_g=argmin_g)
    free = bd.minimize_dc(*PARTS, [1, 0], method, argmin_g=argmin_g)
    assert_allclose(stuck.x, [0, -1], atol=1e-5)
    assert_allclose(free.x, [-1, -1], atol=1e-5)
    assert (free.status, free.value) == ("converged", pytest.approx(-2))


def test_dca2_follows_dca():
    start = [[2.0, -3], [-0.5, -7]]
    exact = bd.minimize_dc(*PARTS, start, argmin_g=argmin_g)
    inexact = bd.minimize_dc(*PARTS, start)
    for ours, theirs in zip(exact.trace[:8], inexact.trace[:8], strict=True):
        assert_allclose(ours.x, theirs.x, atol=1e-6)
    assert inexact.value == pytest.approx(exact.value)


def test_the_adaptive_step_doubles_after_two_successes():
    slow = lambda x: 500 * x @ x, lambda x: 499 * x @ x, lambda x: 998 * x
    result = bd.minimize_dc(*slow, [1.0], "adaptive-bdca", argmin_g=lambda u: u / 1000)
    assert [step.trial_step for step in result.trace[1:6]] == [2, 2, 4, 8, 16]


def test_the_cap_is_reported():
    with pytest.warns(UserWarning, match="max_iterations"):
        result = bd.minimize_dc(*PARTS, [5.0], bd.DCA(max_iterations=2), argmin_g=argmin_g)
    assert (result.status, result.iterations) == ("max_iterations", 2)


def test_bad_functions():
    with pytest.raises(ValueError, match="not finite"):
        bd.minimize_dc(*PARTS, [1.0], argmin_g=lambda u: u * np.nan)
    with pytest.raises(ValueError, match="argmin_g returned shape"):
        bd.minimize_dc(*PARTS, [1.0], argmin_g=lambda u: [1, 2])
