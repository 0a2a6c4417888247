"""What programs and files that were made for a release can rely on."""

import argparse
import dataclasses
import inspect
import json
import re
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import bdcalib as bd
from bdcalib import paper
from bdcalib.cli import _parser
from bdcalib.methods.dc import DCResult
from bdcalib.paper import notebooks, parameters
from bdcalib.paper.datasets import DATA, ROOT
from bdcalib.paper.examples import Example
from bdcalib.paper.study_file import Study
from bdcalib.paper.trials import Comparison
from bdcalib.problem import Stage, Step

SAMPLES = Path(__file__).parent / "samples"
PUBLIC = [getattr(module, name) for module in (bd, paper) for name in module.__all__]
RETURNED = [bd.Solution, bd.Certificate, bd.Placement]
RETURNED += [Stage, Step, DCResult, Example, Comparison, Study]


def signature(function):
    if function is object.__init__:
        return "()"
    bare = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
    ]
    return re.sub(r"self(, )?", "", str(inspect.Signature(bare)))


def surface():
    for thing in dict.fromkeys(PUBLIC + RETURNED):
        if thing in RETURNED:
            names = [field.name for field in dataclasses.fields(thing)]
            yield from (f"{thing.__name__}.{name}" for name in names if name[0] != "_")
        else:
            yield thing.__name__ + signature(thing.__init__ if inspect.isclass(thing) else thing)
        for name, member in vars(thing).items():
            own = inspect.isfunction(member) and member.__module__.startswith("bdcalib")
            if name[0] != "_" and (own or isinstance(member, property)):
                yield f"{thing.__name__}.{name}{signature(member) if own else ''}"
    (commands,) = (a for a in _parser()._actions if isinstance(a, argparse._SubParsersAction))
    for command, parser in commands.choices.items():
        for action in parser._actions[1:]:
            yield f"bdcalib {command} {' '.join(action.option_strings) or action.metavar}"
    for name, path in notebooks.chapters().items():
        yield from (
            f"chapter {name} {p.name}: {p.kind}" for p in parameters.declared(path).values()
        )


def test_the_public_surface_is_the_pinned_one():
    assert list(surface()) == (SAMPLES / "public.txt").read_text().splitlines()


def test_every_public_name_is_in_the_reference():
    page = (ROOT / "chapters/reference/api.md").read_text()
    listed = {
        name.split(".")[-1] for name in re.findall(r"auto(?:class|function):: ([\w.]+)", page)
    }
    assert listed == {thing.__name__ for thing in PUBLIC + RETURNED}


def test_a_version_1_study_opens_and_resumes(cli, tmp_path):
    old = paper.load_study(SAMPLES / "study-v1.jsonl")
    assert old.runs.shape == (6, 9)
    (tmp_path / "study-7.2.jsonl").write_bytes((SAMPLES / "study-v1.jsonl").read_bytes())
    assert cli("study", "7.2", "--sizes", 50, "--dims", 2, "--runs", 3, "--workers", 1)[0] == 0
    assert paper.load_study("study-7.2.jsonl").rows[:-1] == old.rows


@pytest.mark.parametrize(
    ("data", "regions"),
    [
        (DATA / "eil76.csv", "regions-v1.toml"),
        *((f"assignments-v1.{kind}", f"centers-v1.{kind}") for kind in ("csv", "geojson", "gpkg")),
    ],
)
def test_version_1_files_give_the_version_1_solution(data, regions, cli):
    options = ["--regions", SAMPLES / regions, "--crs", "plain", "--json"]
    now = json.loads(cli("solve", SAMPLES / data, *options)[1])
    then = json.loads((SAMPLES / "solution-v1.json").read_text())
    assert_allclose(now["centers"], then["centers"], rtol=1e-9)
    assert now["cost"] == pytest.approx(then["cost"], rel=1e-9)
    assert now.keys() >= then.keys()
