"""Python in the page, in Chromium and in Firefox: `make test-browser`."""

import json
import re
import shutil

import firefox
import nbformat
import pytest
from playwright.sync_api import expect
from serving import BOOK, served

import bdcalib as bd
from bdcalib.book import notebooks
from bdcalib.book.runnable import programs_of
from bdcalib.paper import example
from bdcalib.paper.study_methods import read_methods

pytestmark = pytest.mark.browser

PATIENCE = 180_000  # milliseconds
NOTEBOOKS = {name: nbformat.read(path, 4) for name, path in notebooks.chapters().items()}
PROGRAMS = {(name, one.kind): one for name, own in NOTEBOOKS.items() for one in programs_of(own)}
EXERCISES = [name for name, kind in PROGRAMS if kind == "exercise"]
EXAMPLES = [name for name, kind in PROGRAMS if kind == "example"]
SPOILED = """
def _spoiled(result):
    if hasattr(result, "__next__"):  # a method, which now takes each step twice
        return (second for _, second in zip(result, result))
    return tuple(map(_spoiled, result)) if isinstance(result, tuple) else result * 1.1 + 0.1

{check}(lambda *args: _spoiled({solution}(*args)))
"""
RUN = """async ([files, program]) => {
  const { Python } = await import("../_static/run/python.js");
  let printed = "";
  const listener = { progress() {}, say() {}, print: (_, text) => (printed += text) };
  return { ...(await (window.python ??= new Python(files)).run(program, listener)), printed };
}"""
IN_CELL = """async (given) => {
  const until = async (found, deadline = Date.now() + 180e3) => {
    while (!found() && Date.now() < deadline) await new Promise((go) => setTimeout(go, 100));
    return found() || Promise.reject(new Error(`never: ${found}`));
  };
  const cell = await until(() => CELL.querySelector(".run-box") && CELL);
  const button = (name) => [...cell.querySelectorAll("button")].find((b) => b.textContent == name);
  BODY;
}"""
WRITE = """
  button("Edit").click();
  const box = await until(() => cell.querySelector("[role=textbox]"));
  box.dispatchEvent(new KeyboardEvent("keydown", { key: "a", ctrlKey: true, bubbles: true }));
  const paste = new Event("paste", { bubbles: true, cancelable: true });
  box.dispatchEvent(Object.assign(paste, { clipboardData: { getData: () => given } }))
"""
LINKED = "return document.querySelector(cell.querySelector('[role=status] a').hash).innerText"
FIGURES = "return [...document.querySelectorAll('[data-passes]')].map((one) => ({...one.dataset}))"


@pytest.fixture(scope="module")
def site():
    with served() as site:
        yield site


@pytest.fixture(scope="module", params=["chromium", "firefox"])
def profile(request, tmp_path_factory):
    """One reader's browser. In Chromium, a script error or a request to another host fails."""
    if request.param == "firefox":
        if not (program := shutil.which("firefox-esr")):
            pytest.skip("firefox-esr is not on the PATH")
        with firefox.launched(program, tmp_path_factory.mktemp("firefox")) as context:
            yield context
        return
    context, faults = request.getfixturevalue("browser").new_context(), []
    context.set_default_timeout(PATIENCE)
    context.on("weberror", lambda fault: faults.append(fault.error))
    elsewhere = re.compile(r"https?://(?!127\.0\.0\.1:)")
    context.on("request", lambda asked: elsewhere.match(asked.url) and faults.append(asked.url))
    yield context
    context.close()
    assert faults == []


@pytest.fixture(scope="module")
def reader(profile, site):
    def open_chapter(name, rest=""):
        (page := profile.new_page()).goto(f"{site.chapters}/{name}.html{rest}")
        return page

    return open_chapter


def spec_of(name):
    html = (BOOK / "chapters" / f"{name}.html").read_text("utf-8")
    return json.loads(re.search(r'id="run-spec">(.*?)</script>', html)[1])


@pytest.fixture(scope="module")
def run(reader):
    """Runs any page's program. They share one Python, since it takes seconds to start."""
    page = reader("convex")

    def run(name, kind, *cells):
        spec = spec_of(name)
        (program,) = (one for one in spec["programs"] if one["kind"] == kind)
        return page.evaluate(RUN, [spec["files"], program | {"cells": cells or program["cells"]}])

    return run


def solution_of(name):
    cells = [cell for cell in NOTEBOOKS[name].cells if "solution" in cell.metadata.get("tags", [])]
    return cells[0].source


def in_cpython(name):
    """The names that an example's cells leave, with the library as `bd`."""
    exec("\n".join(PROGRAMS[name, "example"].cells), names := {})
    return names


def assert_as_the_library(found, expected):
    assert int(found["passes"]) == expected.passes
    assert float(found["cost"]) == pytest.approx(expected.cost, rel=1e-9)


class Cell:
    """A cell of an open page, worked by script so that any browser will do."""

    def __init__(self, page, tag, index=0):
        self.page, self.cell = page, f"document.querySelectorAll('.tag_{tag}')[{index}]"

    def do(self, body, argument=None):
        return self.page.evaluate(
            IN_CELL.replace("CELL", self.cell).replace("BODY", body), argument
        )

    def text(self, selector):
        return self.do("return (await until(() => cell.querySelector(given))).innerText", selector)

    def write(self, code):
        self.do(WRITE, code)

    def click(self, name):
        self.do("button(given).click()", name)

    def run(self, name="Run"):
        """The status, once the run has ended."""
        self.do("button(given).click(); await until(() => !cell.ariaBusy)", name)
        return self.text("[role=status]")


def test_every_exercise_and_three_examples_can_run():
    assert (len(EXERCISES), EXAMPLES) == (9, ["cities1500", "cities50", "eil76"])
    for (name, _), program in PROGRAMS.items():
        html = (BOOK / "chapters" / f"{name}.html").read_text("utf-8")
        assert len(re.findall(rf'class="cell [^"]*tag_{program.tag} ', html)) == len(program.cells)
        assert "run-hint" in html  # for a page that is opened as a file
    licences = (BOOK / "_static" / "python" / "LICENCES.txt").read_text("utf-8")
    assert all(part in licences for part in ("Mozilla Public", "NumPy", "@codemirror/view"))


@pytest.mark.parametrize("name", EXERCISES)
def test_an_exercise_fails_a_wrong_answer_and_passes_the_solution(name, run):
    assert "raise NotImplementedError" in run(name, "exercise")["error"]["text"]
    code = solution_of(name)
    call = [*re.finditer(r"(?m)^(check_\w+)\((\w+)\)", code)][-1]
    wrong = code[: call.start()] + SPOILED.format(check=call[1], solution=call[2])
    assert run(name, "exercise", wrong)["error"]["text"].startswith("Not yet: ")
    answer = run(name, "exercise", code)
    assert ("error" in answer, answer["printed"].lower().count("passed")) == (False, 1)


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_gives_the_librarys_answer(name, run):
    assert_as_the_library(run(name, "example")["scene"], in_cpython(name)["solution"])


@pytest.mark.parametrize(
    ("code", "said"),
    [
        ("def f():\n    return 1 / 0\nf()", "Line 2: return 1 / 0\nZeroDivisionError"),
        ("x = 1\nif x\n", "Line 2: if x\nSyntaxError"),
        ("import scipy", "scipy is not in this page"),
        ("import bdcalib as bd\nbd.Polygon", "has no Polygon"),
        ("raise SystemExit", "Line 1"),
        ("def f():\n    f()\nf()", "RecursionError"),
        ("input()", "EOFError"),
        ("solution = 3", "let it be a result of bd.solve"),
    ],
)
def test_an_error_shows_the_readers_line(code, said, run):
    assert said in run("eil76", "example", code)["error"]["text"]


def test_output_is_capped(run):
    answer = run(
        "eil76", "example", "for _ in range(10**5): print('x' * 99)\nassert 0, 'y' * 10**6"
    )
    assert answer["printed"].endswith("is cut.") and len(json.dumps(answer)) < 25_000


def test_an_exercise_is_failed_mended_and_passed(reader, site):
    site.asked.clear()
    page = reader("penalty", "?code=print(1)#run")
    cell = Cell(page, "exercise-start")
    assert re.search(r"fetches \d+\.\d MB", cell.text("[role=status]"))
    assert site.bytes_sent("_static/python/") == 0

    cell.write("print('<b>bold</b>')\nwhile True: print(7)")
    cell.click("Run")
    cell.do("await until(() => cell.querySelector('.run-output').textContent.endsWith('is cut.'))")
    assert cell.text(".run-output").startswith("<b>bold</b>\n7\n")
    assert cell.do("return cell.querySelectorAll('.run-output *').length") < 1000  # of 20,000
    assert cell.run("Stop") == "Stopped."

    site.asked.clear()
    cell.write(wrong := "def penalized_minimizer(a, sets, tau):\n    return a")
    page.reload()
    cell.click("Reset")
    assert "NotImplementedError" in cell.text("pre")
    cell.click("Undo reset")
    assert (cell.text("pre"), "did not pass" in cell.run()) == (wrong, True)
    assert "Not yet: With q = 1" in cell.text(".run-output")
    cell.write(solution_of("penalty"))
    assert (cell.run(), site.bytes_sent("_static/python/")) == ("Passed.", 0)  # since the reload
    page.close()


def test_a_fourth_centre_is_drawn_on_the_map(reader):
    page, code = reader("cities50"), PROGRAMS["cities50", "example"].cells[1]
    cell, box = Cell(page, "runnable", 1), "        bd.Box([-100, 28], [-95, 31]),\n"
    cell.write(code := code.replace("    ],", f"{box}    ],"))
    assert "a row for each region" in cell.run()
    cell.write(code := code.removesuffix("]") + ", [-97, 30]]")
    assert "4 centres" in cell.run()
    exec(code, names := in_cpython("cities50"))
    expected = bd.solve(names["problem"], names["methods"]["adaptive BDCA"], start=names["start"])
    assert_as_the_library(*cell.do(FIGURES), expected)
    assert cell.do("return document.querySelector('figure .run-map canvas').clientHeight") > 100
    assert "({:.2f}, {:.2f})".format(*expected.centers[3]) in cell.do(LINKED)
    assert cell.do("return document.querySelectorAll('.run-outdated').length") == 2
    page.close()


def test_a_method_is_raced_and_downloaded(reader, tmp_path):
    page, program = reader("faster"), PROGRAMS["faster", "race"]
    cell = Cell(page, "race")
    cell.write("def mine(f, here):\n    while True:\n        yield (here := f(here.dca_point))")
    assert "mine took" in cell.run()
    download = "return (await fetch(cell.querySelector('a[download=\"mine.py\"]').href)).text()"
    (tmp_path / "mine.py").write_text(cell.do(download))
    (mine,) = read_methods([f"{tmp_path / 'mine.py'}:mine"])
    exec("\n".join([*program.imports, program.given]), names := {})
    (problem, start), case = eval(program.call, names), example(3, rules="equal")
    methods = [mine.load(), "dca", "bdca", "adaptive-bdca", "spectral-dca"]
    for row, method in zip(cell.do(FIGURES), methods, strict=True):
        assert_as_the_library(row, bd.solve(problem, case.method(method), start=start))
    page.close()


def test_a_phone_with_a_keyboard_and_a_bad_connection(browser, site):
    page = browser.new_page(viewport={"width": 375, "height": 700})
    page.goto(address := f"{site.chapters}/dca.html")
    cell, editor = Cell(page, "exercise-start"), page.locator(".tag_exercise-start .cm-content")
    page.route("**/numpy.zip?*", lambda route: route.abort(), times=1)
    assert "The download of numpy.zip failed" in cell.run()
    page.route("**/numpy.zip?*", lambda route: route.fulfill(body="a portal's page"), times=1)
    assert "it is damaged" in cell.run("Retry")

    page.get_by_role("button", name="Edit", exact=True).press("Enter")
    expect(editor).to_be_focused(timeout=PATIENCE)
    for key in ("ArrowRight", "ArrowLeft", "#", "Shift+Enter", "Escape", "Tab"):
        page.keyboard.press(key)
    expect(editor).not_to_be_focused()
    status = page.locator(".tag_exercise-start [role=status]")
    expect(status).to_contain_text(re.compile("Starting|Running|not pass"), timeout=PATIENCE)
    assert (page.url, editor.inner_text()[:4]) == (address, "#def")  # no arrow turned the page
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    page.close()
