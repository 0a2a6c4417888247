"""What happens in the browser's Python when a reader presses Run.

`site.py` packs this file with the reference, which is `bdcalib` there. So it may import only that,
the variants, NumPy and the standard library. A request and its answer travel as JSON.
"""

import ast
import inspect
import io
import json
import traceback
import warnings
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout, suppress
from typing import Any

import numpy as np

from bdcalib.paper import reference as bd
from bdcalib.solver.algorithms import variants

MAX_OUTPUT, MAX_MESSAGE = 20_000, 2_000  # characters
MAX_ITERATIONS = 10_000  # of a reader's method in one stage, where DCA needs a few hundred
MAX_POINTS = 2_000  # of a curve
CELL = "your cell "  # and its number: the name of a reader's code in a traceback
Names = dict[str, Any]


class Output(io.TextIOBase):
    """Passes on what the running `cell` prints, up to a limit."""

    def __init__(self, show: Callable[[int, str], None]) -> None:
        self.show, self.cell, self.room = show, 0, MAX_OUTPUT

    def write(self, text: str) -> int:
        if text and self.room >= 0:
            is_cut = len(text) > self.room
            self.show(self.cell, text[: self.room] + is_cut * "\n… The rest of the output is cut.")
            self.room -= len(text)
        return len(text)


def run(request: str, show: Callable[[int, str], None]) -> str:
    """Run a `Program` of `runnable.py`, with the reader's cells, and say what came of it."""
    program, output = json.loads(request), Output(show)
    with redirect_stdout(output), redirect_stderr(output), warnings.catch_warnings():
        warnings.simplefilter("default")
        warnings.showwarning = lambda message, *_, **__: print(f"Warning: {message}")
        try:
            return json.dumps(_result(program, output), allow_nan=False)
        except BaseException as error:  # even a call of exit()
            return json.dumps({"error": _explained(error, program["cells"], output.cell)})


def _result(program: dict[str, Any], output: Output) -> dict[str, Any]:
    given: Names = {"__name__": "__main__"}
    for statement in program["imports"]:
        with suppress(ImportError):  # what the chapter needs for its figures is not here
            exec(statement, given)
    exec(program["given"], given)
    # A method to race begins with no names, since it must also work as a file of its own.
    names = {"__name__": "__main__"} if program["kind"] == "race" else dict(given)
    for output.cell, source in enumerate(program["cells"]):
        _run_cell(source, f"{CELL}{output.cell}", names)

    if program["kind"] == "example":
        return {"scene": scene_of(names.get("solution"))}
    if program["kind"] == "race":
        problem, start = eval(program["call"], given)
        return {"race": race(problem, start, _method_among(names))}
    if not _calls(program["cells"][0], program["call"].partition("(")[0]):
        exec(program["call"], names)
    return {}


def _run_cell(source: str, file: str, names: Names) -> None:
    """As a notebook does, show the value of a last expression."""
    tree = ast.parse(source, file)
    last = tree.body.pop() if tree.body and isinstance(tree.body[-1], ast.Expr) else None
    exec(compile(tree, file, "exec"), names)
    if isinstance(last, ast.Expr):
        value = eval(compile(ast.Expression(last.value), file, "eval"), names)
        if value is not None:
            print(repr(value))


def _calls(source: str, function: str) -> bool:
    """Whether a statement at the top of the source is a call of the function."""
    return any(ast.unparse(one).startswith(f"{function}(") for one in ast.parse(source).body)


def _explained(error: BaseException, cells: list[str], running: int) -> dict[str, Any]:
    """An error in words, with the last line of the reader's that led to it."""
    frames = [(one.filename, one.lineno) for one in traceback.extract_tb(error.__traceback__)]
    message = f"{type(error).__name__}: {error}".removesuffix(": ")
    if isinstance(error, SyntaxError):
        frames.append((error.filename or "", error.lineno))
        message = f"{type(error).__name__}: {error.msg}"
    elif isinstance(error, ImportError):
        message = f"{error.name} is not in this page, which has NumPy and the reference as bdcalib"
    elif isinstance(error, AssertionError) and frames[-1][0] == "<string>":  # which is the check
        return {"cell": running, "text": f"Not yet: {error}"[:MAX_MESSAGE]}
    own = [(int(file[len(CELL) :]), line) for file, line in frames if file.startswith(CELL)]
    if not own:
        return {"cell": running, "text": message[:MAX_MESSAGE]}
    cell, line = own[-1]
    code = "".join(cells[cell].split("\n")[(line or 1) - 1 :][:1]).strip()
    return {"cell": cell, "text": f"Line {line}: {code:.200}\n{message}"[:MAX_MESSAGE]}


def scene_of(solution: Any) -> dict[str, Any]:
    """A solution, for the page's map."""
    if not isinstance(solution, bd.Solution):
        raise ValueError("the map shows `solution`: let it be a result of bd.solve")
    items = solution.problem.demand
    if items.positions.shape[1] != 2:
        raise ValueError("the map is flat, so it shows only problems in two dimensions")
    return {
        "middles": items.positions.ravel().tolist(),
        "radii": getattr(items, "radii", np.zeros(len(items.positions))).tolist(),
        "regions": [[_plain(one) for one in region.sets] for region in solution.problem.regions],
        "centers": solution.centers.tolist(),
    } | _figures(solution)


def _plain(one: bd.Region) -> dict[str, Any]:
    """A set as the live figures know it. JSON has no infinity, so open sides go far away."""
    if isinstance(one, bd.Ball):
        return {"type": "ball", "center": one.center.tolist(), "radius": float(one.radius)}
    if isinstance(one, bd.HalfSpace):
        return {"type": "halfspace", "normal": one.normal.tolist(), "offset": float(one.offset)}
    if not isinstance(one, bd.Box):
        raise ValueError(f"the map can draw balls, boxes and half-spaces, not {type(one).__name__}")
    lower, upper = np.clip([one.lower, one.upper], -1e5, 1e5).tolist()
    return {"type": "box", "lower": lower, "upper": upper}


def _figures(solution: bd.Solution) -> dict[str, Any]:
    return {"passes": solution.passes, "cost": solution.cost, "status": solution.status}


def _method_among(names: Names) -> bd.MethodFunction:
    """The last generator that the reader defined."""
    found = [one for one in names.values() if inspect.isgeneratorfunction(one)]
    if not found:
        raise ValueError("there is no method to race: define a function of (f, here) that yields")
    return found[-1]


def race(problem: bd.Problem, start: Any, own: bd.MethodFunction) -> list[dict[str, Any]]:
    """The reader's method, the paper's three and the best variant, under one stopping rule."""
    entrants = [
        (own.__name__, bd.PenaltyMethod(own, max_iterations=MAX_ITERATIONS)),
        ("DCA", bd.PenaltyMethod(variants.dca)),  # type: ignore[arg-type]
        ("BDCA", bd.BDCA(stop_on="direction")),
        ("adaptive BDCA", bd.BDCA(stop_on="direction", adaptive=True)),
        ("spectral step", bd.PenaltyMethod(variants.spectral_dca)),  # type: ignore[arg-type]
    ]
    runs = []
    for name, method in entrants:
        solution = bd.solve(problem, method, start=start, trace=True)
        steps = solution.trace or []
        curve = [
            (one.passes, problem.cost(one.x)) for one in steps[:: len(steps) // MAX_POINTS + 1]
        ]
        curve.append((solution.passes, solution.cost))
        runs.append({"name": name, "curve": curve} | _figures(solution))
    return runs
