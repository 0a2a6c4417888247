"""Reading and handling a live figure of the built book, as a reader does."""

import json
import re
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from bdcalib.paper import live

CHAPTERS = Path(__file__).parents[1] / "_build" / "html" / "chapters"
LIVE = ["intro", "dca", "penalty", *live.CHAPTERS.values()]
SPEC = "JSON.parse(document.querySelector('.live-figure').dataset.spec)"


def settled(page):
    """The figure's text, once it has stopped computing."""
    page.wait_for_selector(".live-figure:not([aria-busy=true]) :is(td, [role=status]):not(:empty)")
    page.evaluate("() => new Promise(requestAnimationFrame)")
    return page.locator(".live-figure").inner_text()


def address_of(page):
    """Unlike `page.url`, which hears of a script's changes only later."""
    return page.evaluate("location.href")


def state_in(address):
    return json.loads(parse_qs(urlsplit(address).query)["figure"][0])


def row(page, label):
    return re.search(rf"^{label}\t(.*)$", settled(page), re.MULTILINE)[1].split("\t")


def drag(page, label, right, down):
    handle = page.get_by_title(label)
    handle.hover(force=True)  # another may overlap it, and the nearest is the one that moves
    box = handle.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + 12 + right, box["y"] + 12 + down, steps=4)
    page.mouse.up()
