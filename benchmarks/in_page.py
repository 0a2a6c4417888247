"""Python in the page: what a reader fetches, and a race beside the same code in CPython.

It needs `make site`. An idle page's peer is the same page without what `make site` adds.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile

from playwright.sync_api import sync_playwright
from report import report
from serving import BOOK, served

ROUNDS = 5
IN_CPYTHON = """
import sys, time
from bdcalib.book.in_page import run
run(sys.argv[1], print)
began = time.perf_counter()
assert "error" not in run(sys.argv[1], print)
print(time.perf_counter() - began)
"""

with served() as site, sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
    path = os.environ.get("CHROMIUM") or shutil.which("chromium")
    browser = playwright.chromium.launch(executable_path=path)
    idle = []
    for chapter in ("convex", "cities50", "faster"):
        site.asked.clear()
        (page := browser.new_page()).goto(
            f"{site.chapters}/{chapter}.html", wait_until="networkidle"
        )
        spec = page.locator("#run-spec").text_content() or ""
        added = site.bytes_sent("_static/run/") + len(spec)
        idle.append((site.bytes_sent(), site.bytes_sent() - added))
    program = next(one for one in json.loads(spec)["programs"] if one["kind"] == "race")
    zipfile.ZipFile(BOOK / "_static" / "python" / "book.zip").extractall(folder)

    def seconds_to_run(tag: str) -> float:
        began = time.perf_counter()
        page.locator(f".tag_{tag}").get_by_role("button", name="Run").dispatch_event("click")
        page.wait_for_function("!document.querySelector('.cell[aria-busy]')", timeout=0)
        return time.perf_counter() - began

    def seconds_in_cpython() -> float:
        command = [sys.executable, "-c", IN_CPYTHON, json.dumps(program)]
        return float(subprocess.check_output(command, cwd=folder))

    site.asked.clear()
    first, first_bytes = seconds_to_run("race"), site.bytes_sent()
    assert page.locator(".run-race").is_visible()
    turns = [(seconds_to_run("race"), seconds_in_cpython()) for _ in range(ROUNDS)]
    ours, peer = map(min, zip(*turns, strict=True))
    page.goto(f"{site.chapters}/convex.html", wait_until="networkidle")
    site.asked.clear()
    seconds_to_run("exercise-start")
    later_bytes = site.bytes_sent("_static/python/")

loaded, plain = max(idle, key=lambda pair: pair[0] / pair[1])
rows = [
    {"measure": "MB of a page that nobody runs", "page": loaded / 1e6, "peer": plain / 1e6},
    {"measure": "MB that the first Run fetches", "page": first_bytes / 1e6},
    {"measure": "MB of Python on a later page", "page": later_bytes / 1e6},
    {"measure": "seconds of the first race", "page": first},
    {"measure": "seconds of a later race", "page": ours, "peer": peer},
]
report("in_page", [row | {"peer": row.get("peer")} for row in rows], "playwright")
