import os
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
from live_pages import CHAPTERS
from locket import lock_file

from bdcalib.book import notebooks


def run_in(folder, chapter, *args):
    """The page that the command writes. -P keeps `folder` off the path, as its script does."""
    command = [sys.executable, "-P", "-m", "bdcalib", "rerun", chapter, *map(str, args)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, f"running {chapter}\nrendering\n")
    assert done.stdout.split() == [str(Path("rerun", chapter + e)) for e in (".ipynb", ".html")]
    return folder / "rerun" / f"{chapter}.html"


@pytest.fixture(scope="session")
def first_rerun(tmp_path_factory):
    """The folder of one rerun. It renders the whole book, so the test processes share it."""
    own = tmp_path_factory.getbasetemp()
    shared = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own
    with lock_file(shared / "first.lock"):
        if not (shared / "first").exists():
            _rerun_beside_namesakes(tmp_path_factory.mktemp("first")).rename(shared / "first")
    return shared / "first"


def _rerun_beside_namesakes(folder):
    """The reader's folder has files with the names of Python's own."""
    for name in ("random", "calendar"):
        (folder / f"{name}.py").write_text("raise SystemExit('mine')")
    (folder / "mine.yml").write_text("slope: 50\nradius: 9e0\n")
    stored = notebooks.find("convex").read_bytes()
    page = run_in(folder, "convex", "-f", "mine.yml", "-p", "slope", 15)
    assert notebooks.find("convex").read_bytes() == stored
    return page.parent


@pytest.fixture(scope="session")
def rerun(first_rerun, tmp_path_factory):
    """Runs the command, and returns its page. All reruns share a folder, as a reader's do."""
    folder = tmp_path_factory.mktemp("later")
    shutil.copytree(first_rerun, folder / "rerun")
    rerun = partial(run_in, folder)
    rerun.folder = folder
    return rerun


@pytest.fixture
def visit(browser):
    """Opens a page without typesetting it, which is slow, and which test_browser.py checks."""
    pages, errors = [], []

    def visit(chapter, query="", **options):
        pages.append(page := browser.new_page(**options))
        page.on("pageerror", errors.append)
        page.route("**/mathjax/**", lambda route: route.abort())
        page.goto((CHAPTERS / f"{chapter}.html").as_uri() + query)
        return page

    yield visit
    for page in pages:
        page.close()
    assert errors == []
