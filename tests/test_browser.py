"""Every page of the built book in Chromium, with no network: `make test-browser`."""

import os
import re
import shutil
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import pytest
import yaml
from playwright.sync_api import sync_playwright

pytestmark = pytest.mark.browser

ROOT = Path(__file__).parents[1]
BOOK = ROOT / "_build" / "html"
TOC = yaml.safe_load((ROOT / "_toc.yml").read_text())
PAGES = [TOC["root"], *(entry["file"] for part in TOC["parts"] for entry in part["chapters"])]
VIEWS = {"desktop-light": (1400, "light"), "phone-dark": (375, "dark")}

FAULTS = r"""() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const prose = document.querySelector("article").cloneNode(true);
  prose.querySelectorAll("pre, code, mjx-container").forEach((node) => node.remove());
  return [
    ...all("article .math").filter((e) => !e.querySelector("mjx-container"))
      .map((e) => "unrendered formula: " + e.textContent),
    ...all("mjx-merror, mjx-mtext[style*=red]").map((e) => "bad formula: " + e.textContent),
    ...(prose.textContent.match(/.{0,30}(\$|\\[a-z(]|\{[a-z:]+\}).{0,30}/g) ?? [])
      .map((text) => "raw markup: " + text),
    ...all("img").filter((e) => !e.alt.trim() || /\.(png|svg)$/.test(e.alt))
      .map((e) => "no alt text: " + e.src),
    ...all("img").filter((e) => !e.naturalWidth).map((e) => "broken image: " + e.src),
    ...all(".output.stderr, .output.traceback").map((e) => "error output: " + e.textContent),
    ...(document.documentElement.scrollWidth > innerWidth ? ["wider than the screen"] : []),
  ];
}"""


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("CHROMIUM") or shutil.which("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@cache
def anchors(path):
    return set(re.findall(r'id="([^"]+)"', path.read_text(encoding="utf-8")))


def is_broken(link):
    url = urlsplit(link)
    if url.scheme != "file":
        return False
    path = Path(url2pathname(url.path))
    return not path.exists() or bool(url.fragment and unquote(url.fragment) not in anchors(path))


def faults(browser, path, width=1400, scheme="light"):
    found = []
    page = browser.new_page(viewport={"width": width, "height": 900}, color_scheme=scheme)
    page.route(re.compile("^https?:"), lambda route: route.abort())
    page.on("requestfailed", lambda request: found.append(f"failed request: {request.url}"))
    page.on("pageerror", lambda error: found.append(f"script error: {error}"))
    page.goto(path.as_uri())
    page.evaluate(
        "async () => { await window.MathJax?.startup?.promise; await document.fonts.ready }"
    )
    found += page.evaluate(FAULTS)
    links = page.eval_on_selector_all("a[href]", "links => links.map((link) => link.href)")
    found += [f"broken link: {link}" for link in links if is_broken(link)]
    theme = page.evaluate("document.documentElement.dataset.theme")
    page.close()
    return found + ([] if theme == scheme else [f"not in {scheme} mode"])


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("name", PAGES)
def test_a_page_has_no_faults(browser, name, view):
    assert faults(browser, BOOK / f"{name}.html", *VIEWS[view]) == []


@pytest.mark.parametrize("name", [name for name in PAGES if (ROOT / f"{name}.ipynb").exists()])
def test_a_notebook_can_be_downloaded(name):
    assert f"_sources/{name}.ipynb" in (BOOK / f"{name}.html").read_text(encoding="utf-8")


def test_a_rerun_page_has_no_faults(browser, cli, tmp_path):
    assert cli("rerun", "penalty")[0] == 0
    assert faults(browser, tmp_path / "rerun" / "penalty.html") == []


def test_faults_are_found(browser, tmp_path):
    page = tmp_path / "bad.html"
    page.write_text(
        '<article><p class="math">$x$</p><img src="no.png"><a href="#no">a</a></article>'
    )
    kinds = {fault.partition(":")[0] for fault in faults(browser, page)}
    assert kinds >= {"failed request", "unrendered formula", "raw markup", "no alt text"}
    assert kinds >= {"broken image", "broken link"}
