"""The figures that recompute in the page, against Python and under a reader's hands."""

import json
import re
from urllib.parse import quote

import numpy as np
import pytest
from live_pages import LIVE, SPEC, address_of, drag, row, settled, state_in
from matplotlib.colors import to_rgb
from numpy.testing import assert_allclose
from support import random_region

import bdcalib as bd
from bdcalib.paper import example, live, read_results
from bdcalib.paper.examples import METHODS, RULES
from bdcalib.plots import COLORS
from bdcalib.solver.regions.region import sets_of

pytestmark = pytest.mark.browser

RACE = f"""(changes) => {{
  const race = new Race({SPEC}, {{ ...{SPEC}.state, ...changes }});
  race.advance(Infinity);
  return race.runs.map(({{ path }}) => ({{
    stages: [...new Map(path.slice(1).map((it) => [it.tau, it.iterations])).values()],
    passes: path.at(-1).passes,
    cost: sweep(race.items, path.at(-1).centers).cost,
  }}));
}}"""
PIXELS = """(graph, color) => {
  const canvas = graph.querySelector("canvas"), { width, height } = canvas, pixels = [];
  const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
  for (let i = 0; i < width * height; i++) {
    if ([...color, 255].every((part, j) => Math.abs(data[4 * i + j] - part) < 9)) {
      pixels.push([(i % width) + 0.5, Math.floor(i / width) + 0.5]);
    }
  }
  const ticks = (axis, side) => [...graph.querySelectorAll(`.live-tick.${axis}`)]
    .map((tick) => [parseFloat(tick.style[side]), tick.textContent]);
  return { pixels, x: ticks("x", "left"), y: ticks("y", "top") };
}"""
PLAIN = str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789")


@pytest.mark.parametrize("name", live.CHAPTERS)
def test_the_methods_agree_with_python(name, visit):
    page, runs, unequal = visit(live.CHAPTERS[name]), 0, 0
    for rules in RULES:
        case = example(name, rules=rules, table="geonames" if name == "7.4" else None)
        for start in map(case.draw_start, range(3)):
            in_page = page.evaluate(RACE, {"rules": rules, "start": start.tolist()})
            for method, theirs in zip(METHODS, in_page, strict=True):
                ours = bd.solve(case.problem, case.method(method), start=start)
                assert theirs["cost"] == pytest.approx(ours.cost, rel=1e-8)
                stages = np.cumsum([stage.iterations for stage in ours.stages]).tolist()
                # At the tighter tolerance, a line search goes on until rounding decides it.
                by_rounding = rules != "as-run" and method != "dca"
                assert theirs["stages"] == stages or by_rounding
                assert method != "dca" or theirs["passes"] == ours.passes
                runs, unequal = runs + 1, unequal + (theirs["stages"] != stages)
    assert unequal <= runs / 6


def test_the_projection_and_the_descent_agree_with_python(visit, rng):
    page = visit("intro")
    for _ in range(60):
        region = random_region(rng, rng.normal(size=2), rng.choice(["ball", "box", "halfspace"], 3))
        x, sets = rng.normal(size=2) * 5, [live._plain(one) for one in sets_of(region)]
        theirs = page.evaluate("(args) => projectOntoAll(...args)", [sets, *x])
        assert_allclose(theirs, region.project(x), atol=1e-9)
    cost = bd.solve(example("7.3").problem).cost
    assert f"The least cost found is {cost:.2f}." in settled(page)


def test_the_front_page_is_as_good_as_the_default_call(visit, rng):
    page, demand = visit("intro"), example("7.3").problem.demand
    low, high = np.reshape(page.evaluate(SPEC)["view"], (2, 2))
    search = f"""(regions) => {{
      const {{ middles, radii, state }} = {SPEC}, items = {{ middles, radii: radii[state.rules] }};
      return bestOfDescents(items, regions, state.start.flat()).centers;
    }}"""
    for _ in range(150):
        regions = []
        for first, second in rng.uniform(low, high, (3, 2, 2)):
            reach = np.linalg.norm(first - second) * rng.uniform(1.01, rng.choice([1.3, 4]))
            share = rng.uniform(0.1, 0.9)
            regions.append(bd.Ball(first, share * reach) & bd.Ball(second, (1 - share) * reach))
        plain = [[live._plain(one) for one in sets_of(region)] for region in regions]
        centers = np.reshape(page.evaluate(search, plain), (3, 2))
        problem = bd.Problem(demand, regions)
        assert problem.violation(centers) < 1e-8
        assert problem.cost(centers) <= bd.solve(problem).cost * (1 + 1e-4)


def test_a_dragged_problem_reruns_to_the_same_solution(visit, rerun, tmp_path):
    page = visit("cities50")
    before = row(page, "cost")
    drag(page, "Move set 1 of centre 1", -14, 9)
    drag(page, "Move the start of centre 2", -60, 0)
    page.get_by_label("β, shortening").fill("0.3")
    costs, iterations = row(page, "cost"), row(page, "iterations")
    assert costs != before
    with page.expect_download() as download:
        page.get_by_text("Download YAML").click()
    download.value.save_as(tmp_path / "mine.yml")
    rerun_page = rerun("cities50", "-f", tmp_path / "mine.yml")

    link = page.get_by_text("Link to this state").get_attribute("href")
    for address in (link, rerun_page.as_uri()):
        page.goto(address)
        assert (row(page, "cost"), row(page, "iterations")) == (costs, iterations)
    means = read_results(rerun_page.with_suffix(".ipynb"))["means"].loc[list(METHODS.values())]
    assert [f"{cost:.5f}" for cost in means["cost"]] == costs
    assert [f"{count:g}" for count in means["iterations"]] == iterations


@pytest.mark.parametrize("chapter", LIVE)
def test_keys_move_a_handle_and_reset_undoes_it(chapter, visit):
    page = visit(chapter)
    canvas = page.locator(".live-figure canvas").first

    def seen():
        return settled(page), canvas.evaluate("canvas => canvas.toDataURL()")

    before, address = seen(), page.url
    for _ in range(3):
        page.locator(".live-handle").first.press("Shift+ArrowDown")
    page.locator(".live-handle").first.press("ArrowRight")
    assert (seen() != before, page.url.partition("?")[0]) == (True, address)
    page.get_by_role("button", name="Reset").click()
    assert (seen(), address_of(page)) == (before, address)


@pytest.mark.parametrize("chapter", live.CHAPTERS.values())
def test_a_map_its_sliders_and_its_results_fit_on_one_screen(chapter, visit):
    page = visit(chapter, viewport={"width": 1400, "height": 800})
    settled(page)
    desk, table = (page.locator(s).bounding_box() for s in (".live-desk", ".live-figure table"))
    assert page.locator(".live-desk input[type=range]").count() == 8
    assert table["y"] + table["height"] - desk["y"] < 750  # the page's header takes the rest


def test_a_finger_moves_a_handle(visit):
    page = visit("intro", has_touch=True, viewport={"width": 375, "height": 800})
    before, handle = settled(page), page.get_by_title("Move set 1 of centre 2")
    handle.hover()
    box, touch = handle.bounding_box(), page.context.new_cdp_session(page)
    for kind, shifts in [("touchStart", [0]), ("touchMove", [20]), ("touchEnd", [])]:
        points = [{"x": box["x"] + 12, "y": box["y"] + 12 + shift} for shift in shifts]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    assert settled(page) != before


@pytest.mark.parametrize("chapter", ["intro", "cities1500"])
def test_sets_that_part_get_a_message(chapter, visit):
    page = visit(chapter)
    drag(page, "Move set 1 of centre 2", 0, 150)
    assert "The green sets, of centre 2, no longer meet" in settled(page)


def test_a_run_that_reaches_the_cap_gets_a_message(visit):
    state = visit("eil76").evaluate(SPEC)["state"] | {"tau": 1e7, "tol": 1e-30}
    page = visit("eil76", "?figure=" + quote(json.dumps(state)))
    assert "cap of 100,000 passes, unfinished: DCA" in settled(page)


@pytest.mark.filterwarnings("ignore:infeasible")
def test_an_end_is_called_infeasible_where_python_calls_it_so(visit):
    page, case = visit("eil76"), example("7.1")
    start = page.evaluate(SPEC)["state"]["start"]
    race = f"""(tau_final) => {{
      const race = new Race({SPEC}, {{ ...{SPEC}.state, tau_final, sigma: 1.5 }});
      race.advance(Infinity);
      return race.runs[0].status;
    }}"""
    limits = np.geomspace(1.1, 1e4, 24).tolist()
    methods = [case.method("dca", tau_final=limit, sigma=1.5) for limit in limits]
    statuses = [bd.solve(case.problem, method, start=start).status for method in methods]
    assert [page.evaluate(race, limit) for limit in limits] == statuses
    assert set(statuses) == {"infeasible", "converged"}


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        ({"tau_final": 1.12}, "12.4 outside one of its sets. Raise “τ stays below”"),
        ({"tau": 0.01, "sigma": 1.001}, "try the rules as printed"),
    ],
)
def test_an_infeasible_end_gets_advice_that_fits_its_cause(change, advice, visit):
    state = visit("eil76").evaluate(SPEC)["state"] | change
    text = settled(visit("eil76", "?figure=" + quote(json.dumps(state))))
    assert ("Infeasible: DCA" in text, advice in text, "finished" in text) == (True, True, False)


def test_a_link_with_a_huge_penalty_shows_the_minimiser(visit):
    page = visit("penalty", "?figure=" + quote(json.dumps({"target": [3, 3.5], "tau": 1e13})))
    lens = bd.Ball([-1.5, 0], 2.5) & bd.Ball([1.5, 0], 2.5)
    assert "{:.4f}, {:.4f}".format(*lens.project([3, 3.5])) in settled(page)


@pytest.mark.parametrize(
    "change",
    [
        {"rules": "<img src=x>"},
        {"beta": 1},
        {"start": [[1]]},
        {"tol": "1"},
        {"more": 1},
        "{",
        "null",
    ],
)
def test_a_malformed_link_gives_the_papers_problem(change, visit):
    page = visit("eil76")
    costs, state = row(page, "cost"), page.evaluate(SPEC)["state"]
    text = change if isinstance(change, str) else json.dumps(state | change)
    page.goto(f"{page.url}?figure={quote(text)}")
    assert (row(page, "cost"), "The link is damaged" in settled(page)) == (costs, True)
    assert page.locator(".live-figure img").count() == 0


def test_play_is_a_still_step_if_motion_is_reduced(visit):
    page = visit("cities50", reduced_motion="reduce")
    whole = int(row(page, "passes")[0])
    page.get_by_role("button", name="Play").click()
    shown = row(page, "passes")
    page.wait_for_timeout(300)
    assert (row(page, "passes"), 0 < int(shown[0]) < whole / 4) == (shown, True)


def test_the_theory_figures_follow_their_sliders(visit):
    page = visit("dca")
    assert "rejects λ = 5 and accepts λ = 2.5" in settled(page)
    assert (row(page, "iterations"), row(page, "f")) == (["14", "8"], ["-1.0000", "-2.0000"])
    page.get_by_label("trial step").fill("0")
    assert row(page, "f") == ["-1.0000", "-1.0000"]

    page = visit("penalty")
    page.get_by_label("penalty τ").fill("3")
    lens = bd.Ball([-1.5, 0], 2.5) & bd.Ball([1.5, 0], 2.5)
    method = bd.BDCA(adaptive=True, tau_final=2e3, tol=1e-12)
    ours = bd.solve(bd.Problem(bd.Points([[3, 3.5]]), [lens]), method, start=[[3, 3.5]])
    assert "{:.4f}, {:.4f}".format(*ours.centers[0]) in settled(page)


@pytest.mark.parametrize("chapter", LIVE)
def test_without_scripts_the_still_figure_shows(chapter, visit):
    still, moving = visit(chapter, java_script_enabled=False), visit(chapter)
    assert not still.locator(".live-figure").is_visible()
    assert still.locator("figure img").count() == moving.locator("figure img").count() + 1


@pytest.mark.parametrize("width", [1400, 375])
@pytest.mark.parametrize(("number", "size"), [(1, "upper"), (2, "radius")])
def test_a_set_shrunk_to_nothing_grows_again(number, size, width, visit):
    page = visit("eil76", viewport={"width": width, "height": 900})
    state = page.evaluate(SPEC)["state"]
    box, ball = state["regions"][0]
    box["upper"], ball["radius"] = box["lower"], 0
    page.goto(f"{page.url}?figure={quote(json.dumps(state))}")
    settled(page)
    drag(page, f"Resize set {number} of centre 0", 30, -30)
    before, after = (one["regions"][0][number - 1] for one in (state, state_in(address_of(page))))
    assert np.all(np.subtract(after.pop(size), before.pop(size)) > 3)
    assert after == before


@pytest.mark.parametrize("place", [[40, 40], [1e6, 1e6], [-1e6, -1e6]])
def test_no_handle_covers_another(place, visit):
    page = visit("eil76", viewport={"width": 375, "height": 900})
    nothing = {"lower": place, "upper": place, "center": place, "radius": 0}
    state = page.evaluate(SPEC)["state"] | {"start": [place, place]}
    for one in (one for sets in state["regions"] for one in sets):
        one.update({key: nothing[key] for key in one.keys() - {"type"}})
    page.goto(f"{page.url}?figure={quote(json.dumps(state))}")
    assert "damaged" not in settled(page)
    for handle in page.locator(".live-handle").all():
        handle.hover(force=True)
        page.mouse.down()
        assert handle.evaluate("knob => knob.hasPointerCapture(1)"), handle.get_attribute("title")
        page.mouse.up()


def pixels_of(graph, color):
    """The points, in the units of its ticks, where a graph has one of the figures' colours."""
    found = graph.evaluate(PIXELS, [round(255 * part) for part in to_rgb(color)])
    coordinates = []
    for axis, pixels in zip("xy", np.transpose(found["pixels"]), strict=True):
        places, texts = zip(*found[axis], strict=True)
        values = [float(re.sub("^10(?=[⁻⁰¹²³⁴⁵⁶⁷⁸⁹])", "", t).translate(PLAIN)) for t in texts]
        coordinates.append(np.polyval(np.polyfit(places, values, 1), pixels))
    return np.array(coordinates)


@pytest.mark.parametrize("width", [1400, 375])
def test_the_line_search_is_drawn_where_its_ticks_say(width, visit):
    page = visit("dca", viewport={"width": width, "height": 900})
    search = page.locator(".live-graph").last

    def f(x):
        return (x**2 + x - abs(x)).sum()

    y = np.array([1, -1]) / 3  # the DCA point of the start, (1, 0)
    for trial, accepted in [("5", 2.5), ("1.5", 1.5)]:
        page.get_by_label("trial step").fill(trial)
        settled(page)
        expected = accepted, f(y + accepted * (y - [1, 0])) - f(y)
        assert_allclose(pixels_of(search, COLORS[1]).mean(axis=1), expected, atol=0.08)
    page.get_by_label("iteration").fill("13")
    assert ", the last, BDCA" in settled(page)


@pytest.mark.parametrize("width", [1400, 375])
def test_the_violation_is_drawn_falling_like_one_over_tau(width, visit):
    page = visit("penalty", viewport={"width": width, "height": 900})
    page.get_by_label("penalty τ").fill("4")
    product = float(settled(page).split("penalty τ")[-2].split()[-1])
    page.get_by_role("button", name="Reset").click()
    settled(page)
    log_tau, log_violation = pixels_of(page.locator(".live-graph").last, COLORS[1])
    line = np.polyfit(log_tau[log_tau > 2], log_violation[log_tau > 2], 1)
    assert_allclose(line, [-1, np.log10(product)], atol=0.05)
