"""The paper in one file. `test_penalty.py` holds the library to it on the paper's examples."""

import ast
import inspect
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bdcalib
from bdcalib.paper import reference
from bdcalib.solver.algorithms.variants import VARIANTS

SHARED = "Anywhere Ball Box HalfSpace Points Balls Problem Penalized DCA BDCA PenaltyMethod"
SHARED = [*SHARED.split(), "solve", "minimize_dc"]


def both(cell):
    """What one piece of code gives with the library as `bd`, and with the reference."""
    return cell(bdcalib), cell(reference)


def lopsided(bd):
    """Weights, radii, and every kind of region, with unequal numbers of sets."""
    rng = np.random.default_rng(0)
    demand = bd.Balls(rng.normal(0, 3, (40, 3)), rng.uniform(0, 1, 40), rng.lognormal(size=40))
    corner = bd.Box([2, 2, 2], [9, 9, 9]) & bd.HalfSpace([1, 2, 0], 7) & bd.Ball([3, 2, 4], 2)
    return bd.Problem(demand, [corner, bd.Anywhere(), bd.Ball([-4, 0, 0], 0)])


START = [[3, 3, 3], [0, -2, 0], [-5, 1, 1]]


def test_it_imports_only_numpy_and_the_standard_library():
    nodes = ast.walk(ast.parse(inspect.getsource(reference)))
    imports = [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
    names = {getattr(node, "module", one.name) for node in imports for one in node.names}
    assert {name.partition(".")[0] for name in names} - sys.stdlib_module_names == {"numpy"}


@pytest.mark.parametrize("name", SHARED)
def test_its_arguments_are_the_librarys(name):
    full, own = both(lambda bd: inspect.signature(getattr(bd, name)).parameters)
    assert list(own) == [argument for argument in full if argument in own]
    for argument, one in own.items():
        assert one.kind == full[argument].kind
        assert one.default in (full[argument].default, one.empty)


def test_f_is_the_librarys():
    full, own = both(lambda bd: bd.Penalized(lopsided(bd), 30)(START))
    for part in ("x", "value", "gradient", "dca_point"):
        assert_allclose(getattr(own, part), getattr(full, part), rtol=1e-12)


@pytest.mark.parametrize("method", ["dca", *VARIANTS.values()], ids=lambda m: str(m)[:24])
def test_a_method_takes_the_librarys_first_steps_to_its_end(method):
    full, own = both(lambda bd: bd.solve(lopsided(bd), method, start=START, trace=True))
    for theirs, ours in zip(full.trace[:6], own.trace, strict=False):
        assert_allclose(ours.x, theirs.x, rtol=1e-9)
        assert (ours.tau, ours.passes) == (theirs.tau, theirs.passes)
    assert (own.status, own.cost) == ("converged", pytest.approx(full.cost, rel=1e-5))
    assert own.violation == pytest.approx(full.violation, abs=1e-5)


@pytest.mark.parametrize("argmin_g", [None, lambda u: u / 3], ids=["Algorithm 2", "Algorithm 1"])
@pytest.mark.parametrize("method", ["dca", "adaptive-bdca"])
def test_any_difference_of_convex_functions(method, argmin_g):
    parts = lambda x: 1.5 * x @ x, lambda x: abs(x).sum() + x @ x / 2, lambda x: np.sign(x) + x
    full, own = both(lambda bd: bd.minimize_dc(*parts, [4, -1], method, argmin_g=argmin_g))
    assert_allclose([*own.x, own.value], [0.5, -0.5, -0.5], atol=1e-5)
    assert_allclose(own.trace[1].x, full.trace[1].x, atol=1e-6)


def one_step(f, here):
    yield f(here.dca_point)


@pytest.mark.parametrize(
    ("method", "status"),
    [
        (lambda bd: bd.DCA(max_iterations=3), "max_iterations"),
        (lambda bd: bd.DCA(tau_final=2), "infeasible"),
        (lambda bd: one_step, "stopped"),
    ],
)
def test_a_failure_is_the_librarys_and_warns(method, status):
    def failed(bd):
        with pytest.warns(UserWarning):
            run = bd.solve(lopsided(bd), method(bd), start=START)
        return run.status, run.iterations, run.passes

    full, own = both(failed)
    assert (own, own[0]) == (full, status)


@pytest.mark.parametrize(
    ("method", "start", "message"),
    [
        ("projected", START, "the reference has dca, bdca, adaptive-bdca"),
        ("dca", START[:2], r"start has shape \(2, 3\)"),
        ("dca", np.full((3, 3), np.nan), "not finite"),
        (reference.DCA(sigma=1), START, "sigma"),
        (reference.BDCA(beta=1), START, "beta"),
        (lambda f, here: here, START, "must `yield`"),
        (lambda f, here: iter([here.x]), START, r"must yield f\(x\)"),
    ],
)
def test_a_mistake_is_named(method, start, message):
    with pytest.raises(ValueError, match=message):
        reference.solve(lopsided(reference), method, start=start)
