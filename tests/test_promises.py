"""What programs and files that were made for a release can rely on."""

import argparse
import ast
import dataclasses
import inspect
import json
import pkgutil
import re
from functools import cached_property
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import bdcalib as bd
from bdcalib import paper
from bdcalib.book import notebooks, parameters
from bdcalib.book.jupyter import plain_outputs
from bdcalib.cli import make_parser
from bdcalib.methods.dc import DCResult
from bdcalib.paper import reference
from bdcalib.paper.datasets import DATA, ROOT
from bdcalib.paper.examples import Example
from bdcalib.paper.study_file import Study
from bdcalib.paper.trials import Comparison
from bdcalib.problem import Stage, Step

SAMPLES = Path(__file__).parent / "samples"
PUBLIC = [getattr(module, name) for module in (bd, paper) for name in module.__all__]
PUBLIC += [plain_outputs]  # which every downloaded notebook calls
RETURNED = [bd.Solution, bd.Certificate, bd.Placement, bd.SiteChoice]
RETURNED += [bd.Evaluation, Stage, Step, DCResult, Example, Comparison, Study]


def signature(function):
    if function is object.__init__:
        return "()"
    bare = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
    ]
    return re.sub(r"self(, )?", "", str(inspect.Signature(bare)))


def lines_of(thing):
    if thing.__name__ in [kind.__name__ for kind in RETURNED]:
        names = vars(thing).get("__slots__") or [f.name for f in dataclasses.fields(thing)]
        yield from (f"{thing.__name__}.{name}" for name in names if name[0] != "_")
    else:
        yield thing.__name__ + signature(thing.__init__ if inspect.isclass(thing) else thing)
    for name, member in vars(thing).items():
        own = inspect.isfunction(member) and member.__module__.startswith("bdcalib")
        if name[0] != "_" and (own or isinstance(member, property)):
            yield f"{thing.__name__}.{name}{signature(member) if own else ''}"


def surface():
    for thing in dict.fromkeys(PUBLIC + RETURNED):
        yield from lines_of(thing)
    for name, thing in vars(reference).items():
        if name[0] != "_" and getattr(thing, "__module__", "") == reference.__name__:
            yield from (f"reference.{line}" for line in lines_of(thing))
    (commands,) = (a for a in make_parser()._actions if isinstance(a, argparse._SubParsersAction))
    for command, parser in commands.choices.items():
        for action in parser._actions[1:]:
            yield f"bdcalib {command} {' '.join(action.option_strings) or action.metavar}"
    for name, path in notebooks.chapters().items():
        yield from (
            f"chapter {name} {p.name}: {p.kind}" for p in parameters.declared(path).values()
        )


def arguments(line):
    """The positional arguments of a line's signature, and all of them with their defaults."""
    found = ast.parse(f"def f{line[line.index('(') :]}: pass").body[0].args
    positional = [argument.arg for argument in found.posonlyargs + found.args]
    names = positional + [argument.arg for argument in found.kwonlyargs]
    values = [None] * (len(positional) - len(found.defaults)) + found.defaults + found.kw_defaults
    defaults = {
        name: value and ast.unparse(value) for name, value in zip(names, values, strict=True)
    }
    starred = {"*": found.vararg, "**": found.kwarg}
    return positional, defaults | {stars: "any" for stars in starred if starred[stars]}


def extends(new, old):
    """Whether the signature in the line `new` takes every call of that in the line `old`."""
    if "(" not in old or not new.startswith(old[: old.index("(") + 1]):
        return False
    (old_order, old_defaults), (new_order, new_defaults) = arguments(old), arguments(new)
    kept_order = new_order if "*" in old_defaults else new_order[: len(old_order)]
    return (
        kept_order == old_order
        and old_defaults.items() <= new_defaults.items()
        and all(new_defaults[name] for name in new_defaults.keys() - old_defaults.keys())
    )


def test_the_public_surface_is_the_pinned_one():
    """The file only gains lines: a signature that gains arguments is there in both forms."""
    today, pinned = list(surface()), (SAMPLES / "public.txt").read_text().splitlines()
    assert [line for line in today if line not in pinned] == []
    earlier = [line for line in pinned if line not in today]
    assert [old for old in earlier if not any(extends(new, old) for new in today)] == []


@pytest.mark.parametrize(
    ("new", "compatible"),
    [
        ("f(a, b=1, d=3, *, c=2, e=4)", True),
        ("f(a, b=1, c=2)", True),
        ("f(a, d=3, b=1, *, c=2)", False),
        ("f(a, *, b=1, c=2)", False),
        ("f(a, b=5, *, c=2)", False),
        ("f(a, b=1, *, c=2, e)", False),
        ("f(a, b=1)", False),
        ("g(a, b=1, *, c=2)", False),
    ],
)
def test_which_changes_of_a_signature_keep_the_promise(new, compatible):
    assert extends(new, "f(a, b=1, *, c=2)") == compatible


def test_every_public_name_is_in_the_reference():
    page = (ROOT / "chapters/reference/api.md").read_text()
    names = re.findall(r"auto(?:class|function):: (?:bdcalib\.)?([\w.]+)", page)
    assert {pkgutil.resolve_name(f"bdcalib.{name}") for name in names} == {*PUBLIC, *RETURNED}


def callables():
    """All that users call: functions, the classes that they build, and the methods of any."""
    for thing in dict.fromkeys(PUBLIC + RETURNED):
        if thing not in RETURNED:
            yield thing
        for name, member in vars(thing).items():
            own = inspect.isfunction(member) and member.__module__.startswith("bdcalib")
            if name[0] != "_" and own:
                yield member


def section(thing, title):
    """The lines of a section of a docstring that are not indented."""
    pattern = rf"^{title}\n-+\n(.*?)(?=^[\w ]+\n-+$|\Z)"
    found = re.search(pattern, inspect.getdoc(thing), re.MULTILINE | re.DOTALL)
    return re.findall(r"^\S.*", found[1], re.MULTILINE) if found else []


@pytest.mark.parametrize("thing", [*callables()], ids=lambda thing: thing.__qualname__)
def test_every_parameter_is_documented_with_its_type_and_its_true_default(thing):
    types = {}
    for line in section(thing, "Parameters"):
        names, _, kind = line.partition(" : ")
        types |= {name.lstrip("*"): kind for name in names.split(", ")}
    function = thing.__init__ if inspect.isclass(thing) else thing
    actual = {} if function is object.__init__ else dict(inspect.signature(function).parameters)
    actual.pop("self", None)
    assert {name for name in types if types[name]} == set(actual)
    for name, kind in types.items():
        if stated := kind.partition("default=")[2]:
            assert ast.literal_eval(stated) == actual[name].default, name
        elif thing not in (bd.BDCA, bd.PenaltyMethod):  # which refer to DCA for its defaults
            assert actual[name].default is inspect.Parameter.empty, name


@pytest.mark.parametrize(
    "thing", [t for t in PUBLIC if t not in [*RETURNED, plain_outputs]], ids=lambda t: t.__name__
)
def test_a_public_name_has_the_sections_of_a_reference(thing):
    titles = ["See Also", "Examples", *(["Returns"] if inspect.isfunction(thing) else [])]
    assert [title for title in titles if not section(thing, title)] == []


@pytest.mark.parametrize("kind", dict.fromkeys(filter(inspect.isclass, PUBLIC + RETURNED)))
def test_the_reference_takes_no_words_about_an_attribute_for_its_type(kind):
    """Sphinx does so with whatever comes before a colon in the first line."""
    napoleon = pytest.importorskip("sphinx.ext.napoleon")
    comments = pytest.importorskip("sphinx.pycode").ModuleAnalyzer.for_module(kind.__module__)
    docs = {
        name: lines
        for (owner, name), lines in comments.find_attr_docs().items()
        if owner == kind.__name__
    }
    for name, member in vars(kind).items():
        if isinstance(member, property | cached_property):
            docs[name] = inspect.getdoc(member) or ""
    docs["control"] = "Why it ended: one of two reasons."
    parsed = {
        name: str(napoleon.GoogleDocstring(doc, what="attribute", name=name))
        for name, doc in docs.items()
    }
    assert [name for name in docs if name[0] != "_" and ":type:" in parsed[name]] == ["control"]


@pytest.mark.usefixtures("no_worker_processes")
def test_a_version_1_study_opens_and_resumes(cli, tmp_path):
    old = paper.load_study(SAMPLES / "study-v1.jsonl")
    assert old.runs.shape == (6, 9)
    (tmp_path / "study-7.2.jsonl").write_bytes((SAMPLES / "study-v1.jsonl").read_bytes())
    assert cli("study", "7.2", "--sizes", 50, "--dims", 2, "--runs", 3, "--workers", 1)[0] == 0
    resumed = paper.load_study("study-7.2.jsonl")
    assert resumed.rows[:-1] == old.rows
    assert (resumed.header["date"], len(resumed.header["resumed"])) == (None, 1)


@pytest.mark.usefixtures("no_worker_processes")
def test_a_version_2_study_opens_and_resumes(cli, tmp_path):
    old = paper.load_study(SAMPLES / "study-v2.jsonl")
    assert old.runs["status"].tolist() == ["converged", "converged", "error"] * 2
    (tmp_path / "study-2.jsonl").write_bytes((SAMPLES / "study-v2.jsonl").read_bytes())
    (tmp_path / "mine.py").write_text(old.header["sources"]["heavy_ball"])
    methods = ["--method=dca", "--method=mine.py:heavy_ball", "--method=mine.py:broken"]
    cli("study", 2, "--sizes", 50, "--dims", 2, "--data-sets", 3, "--rules", "equal", *methods)
    assert paper.load_study("study-2.jsonl").rows[:-1] == old.rows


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


def test_a_comparison_keeps_the_fields_of_version_1(cli):
    options = ["-k", "1..3", "--max-load", "40", "--json"]
    now = json.loads(cli("solve", DATA / "eil76.csv", *options)[1])
    then = json.loads((SAMPLES / "comparison-v1.json").read_text())
    assert now.keys() >= then.keys()
    for new, old in zip(now["rows"], then["rows"], strict=True):
        assert new.keys() >= old.keys()
        assert new.get("cost") == pytest.approx(old.get("cost"))


FILES_1_1 = SAMPLES / "files-e63a82b"  # which have more fields than the first of version 1
JOB_1_1 = [FILES_1_1 / "items.csv", "--candidates", FILES_1_1 / "sites.csv", "--load", "load"]
JOB_1_1 += ["--max-load", 5, "--max-distance", 5, "--json"]


@pytest.mark.parametrize(
    ("k", "name", "rows"), [("fewest", "solution", "clusters"), ("2..3", "comparison", "rows")]
)
def test_json_keeps_the_fields_of_release_1_1(k, name, rows, cli):
    now = json.loads(cli("solve", *JOB_1_1, "-k", k)[1])
    then = json.loads((FILES_1_1 / f"{name}.json").read_text())
    assert now.keys() >= then.keys()
    for new, old in zip(now[rows], then[rows], strict=True):
        assert new.keys() >= old.keys()
        assert new["cost"] == pytest.approx(old["cost"])


@pytest.mark.parametrize("kind", ["csv", "geojson", "gpkg"])
def test_the_tables_of_release_1_1_give_its_solution(kind, cli):
    options = ["--regions", FILES_1_1 / f"centers.{kind}", "--crs", "plain", "--json"]
    now = json.loads(cli("solve", FILES_1_1 / f"assignments.{kind}", *options)[1])
    then = json.loads((FILES_1_1 / "solution.json").read_text())
    assert (now["centers"], now["cost"]) == (then["centers"], pytest.approx(then["cost"]))


@pytest.mark.usefixtures("no_worker_processes")
def test_a_study_of_release_1_1_resumes(cli, tmp_path, monkeypatch):
    monkeypatch.delenv("BDCALIB_US_CITIES", raising=False)
    (tmp_path / "study-4.jsonl").write_bytes((FILES_1_1 / "study.jsonl").read_bytes())
    assert cli("study", 4, "--runs", 2)[0] == 0
    rows = paper.load_study("study-4.jsonl").rows
    assert rows[:-1] == paper.load_study(FILES_1_1 / "study.jsonl").rows
