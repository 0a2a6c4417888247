"""A downloaded and a rerun notebook in stock JupyterLab: `make test-browser`."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from bdcalib.book import notebooks
from bdcalib.book.contents import markdown_of

pytestmark = pytest.mark.browser

BOOK = Path(__file__).parents[2] / "_build" / "html"
PATIENCE = 180_000  # milliseconds
SHOWN = ".jp-NotebookPanel:not(.lm-mod-hidden)"
PROSE = """parts => parts.map(part => {
  const copy = part.cloneNode(true);
  copy.querySelectorAll("pre, code, mjx-container").forEach(node => node.remove());
  return copy.textContent;
}).join("\\n")"""
DRAWN = """() => jupyterapp.shell.currentWidget.content.widgets.every(cell =>
  cell.model.type != "markdown" || cell.node.querySelector(".jp-RenderedMarkdown > *"))"""
RAW = re.compile(r".{0,30}(?:\$|\\[a-z(]|\{[a-z:]+\}|:label:|:class:|```|\*\*|\]\().{0,30}")


def listening(home):
    """The server's address and token, once it answers. It writes them before it listens."""
    if not list(home.glob("jpserver-*-open.html")):  # written after the address is complete
        return None
    info = json.loads(next(home.glob("jpserver-*.json")).read_text())
    with socket.socket() as probe:
        return info if probe.connect_ex(("127.0.0.1", info["port"])) == 0 else None


@pytest.fixture
def lab(browser, tmp_path):
    """Opens a notebook of `tmp_path` in a JupyterLab on loopback, with none of the user's setup."""
    home = tmp_path / "jupyter"
    places = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--ip=127.0.0.1", "--port=0"]
    command += ["--allow-root", "--expose-app-in-browser", "--LabApp.extension_manager=readonly"]
    command += ["--LabApp.news_url=", "--log-level=ERROR"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    environment = os.environ | dict.fromkeys(places, str(home))
    environment.pop("MPLBACKEND", None)
    server = subprocess.Popen(command, cwd=tmp_path, env=environment)
    page = browser.new_page(viewport={"width": 1200, "height": 800})
    page.set_default_timeout(PATIENCE)

    def visit(path):
        deadline = time.monotonic() + PATIENCE / 1000
        while not (info := listening(home)):
            assert server.poll() is None and time.monotonic() < deadline, "JupyterLab did not start"
            time.sleep(0.2)
        page.goto(f"{info['url']}lab/tree/{path}?token={info['token']}")
        page.wait_for_selector(f"{SHOWN} .jp-RenderedMarkdown h1")
        return page

    yield visit
    page.close()
    server.terminate()
    server.wait()


def clean_text(page):
    """The notebook's prose, once it is all drawn, and found to have no markup or fault."""
    page.wait_for_function(DRAWN, polling=500)
    typeset = f"!/\\$/.test(({PROSE})([...document.querySelectorAll('.jp-RenderedMarkdown')]))"
    page.wait_for_function(typeset, polling=500)
    text = page.eval_on_selector_all(f"{SHOWN} .jp-RenderedMarkdown", PROSE)
    assert RAW.findall(text) == []
    faults = "mjx-merror, [data-mime-type='application/vnd.jupyter.stderr']"
    assert page.locator(faults).all_text_contents() == []
    return text


def test_a_downloaded_notebook_reads_properly(browser, lab, tmp_path):
    site = browser.new_page()
    site.goto((BOOK / "chapters/dca.html").as_uri())
    link = site.locator("a.btn-download-source-button").first.get_attribute("href")
    site.close()
    shutil.copy(BOOK / "chapters" / link, tmp_path)
    page = lab("dca.ipynb")
    assert "Theorem 1 (" in clean_text(page)
    fold = page.locator("details", has_text="Solution").first
    assert not fold.locator("p").first.is_visible()
    fold.locator("summary").click()
    assert fold.locator("p").first.is_visible()
    link = page.locator(f"{SHOWN} a[href^='#']:visible", has_text="Proposition").first
    title = page.locator("strong", has_text=f"{link.text_content()} (")
    link.click()
    expect(title).to_be_in_viewport(timeout=30_000)
    page.locator(f"{SHOWN} a[href$='#References']").first.click()
    expect(page.locator("h2", has_text="References")).to_be_in_viewport(timeout=30_000)


def test_a_rerun_notebook_reads_properly_and_runs(lab, rerun, tmp_path):
    shutil.copytree(rerun("intro", "-p", "seed", 5).parent, tmp_path / "rerun")
    page = lab("rerun/intro.ipynb")
    assert "The cost is" in clean_text(page)
    page.evaluate(
        """async () => {
          await jupyterapp.shell.currentWidget.sessionContext.ready;
          await jupyterapp.commands.execute("notebook:clear-all-cell-outputs");
          await jupyterapp.commands.execute("notebook:run-all-cells");
        }"""
    )
    link = page.locator(".jp-OutputArea a[href*='replication.ipynb']").first
    link.wait_for()
    assert "The cost is" in clean_text(page)
    link.click()
    page.wait_for_selector(".lm-TabBar-tab.lm-mod-current:has-text('replication.ipynb')")


@pytest.mark.parametrize("name", notebooks.chapters())
def test_a_download_has_the_numbers_of_its_page(name):
    page = BeautifulSoup((BOOK / f"chapters/{name}.html").read_bytes(), "html.parser").article
    cells = nbformat.read(BOOK / f"_sources/chapters/{name}.ipynb", 4).cells
    text = "\n".join(text for cell in cells for text in markdown_of(cell))

    def shown(selector):
        return [node.text.strip("()#\n ") for node in page.select(selector)]

    kinds = "Fig\\.|Theorem|Lemma|Proposition|Corollary|Definition|Property|Algorithm|Remark"
    titles = re.findall(
        rf"(?:<blockquote>\n\n *|^)(?:<a .*?</a>)?\*\*((?:{kinds}) \d+)", text, re.M
    )
    assert titles == [title for title in shown(".caption-number") if title[-1].isdigit()]
    assert re.findall(r"\\tag\{(\d+)\}", text) == shown(".eqno")
    cited = set(re.findall(r"\[(\d+)\]\(#References\)", text))
    assert cited == set(shown("a[href*='bibliography.html#id']"))
