"""Adding Python to the built book, so that readers can run its cells: `make site`.

The Makefile first fetches Pyodide, NumPy and the editor into `.site`, where they are pinned by
version and hash. This copies them beside the pages, and gives each page its `Program`s.
"""

import io
import json
import re
import zipfile
from dataclasses import asdict
from hashlib import sha256
from pathlib import Path
from typing import Any

import nbformat

from bdcalib.book.notebooks import chapters
from bdcalib.book.runnable import Program, programs_of
from bdcalib.disk.atomic import replacing, write_text
from bdcalib.paper.datasets import DATA, ROOT

FETCHED = ROOT / ".site"
MODULES = FETCHED / "node_modules"
RUNTIME = "_static/python"
PYODIDE = ["pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm", "python_stdlib.zip"]

#: The page's bdcalib has these files of the package, and stand-ins for what they and cells import.
OWN_FILES = ["paper/reference.py", "solver/algorithms/variants.py", "book/in_page.py"]
STAND_INS = {
    "__init__.py": """from bdcalib.paper.reference import *

def __getattr__(name):
    raise AttributeError(f"in this page bd is the reference in NumPy, which has no {name}")
""",
    "paper/datasets.py": "import pathlib\nDATA = pathlib.Path(__file__).parents[2] / 'data'\n",
    "paper/display.py": "say = print\n",
    "solver/algorithms/evaluation.py": "from bdcalib import Evaluation, Penalized as DCFunction\n",
}
_ADDED = re.compile(r"(<!-- run -->.*<!-- /run -->)?(?=</body>\s*</html>\s*$)", re.DOTALL)


def add_runtime(book: Path) -> None:
    """Let the pages in `book` run Python. Doing so again changes nothing."""
    programs = {name: programs_of(nbformat.read(path, 4)) for name, path in chapters().items()}
    files = _fetched() | {"book.zip": package([one for own in programs.values() for one in own])}
    listed = {}
    for name, content in files.items():
        with replacing(book / RUNTIME / name) as scratch:
            scratch.write_bytes(content)
        digest = sha256(content).hexdigest()
        url = f"../{RUNTIME}/{name}?v={digest[:12]}"
        listed[name] = {"url": url, "size": len(content), "sha256": digest}
    write_text(book / RUNTIME / "LICENCES.txt", _licences(files["numpy.zip"]))
    for name, own in programs.items():
        if own:
            spec = {"files": listed, "programs": [*map(asdict, own)]}
            _add_to_page(book / "chapters" / f"{name}.html", spec)


def _fetched() -> dict[str, bytes]:
    lock = json.loads((MODULES / "pyodide" / "pyodide-lock.json").read_bytes())
    (numpy,) = (FETCHED / "made" / "wheels").glob("*.whl")
    return {name: (MODULES / "pyodide" / name).read_bytes() for name in PYODIDE} | {
        "pyodide-lock.json": json.dumps(lock | {"packages": {}}).encode(),  # none can be fetched
        "numpy.zip": numpy.read_bytes(),
        "editor.js": (FETCHED / "made" / "editor.js").read_bytes(),
    }


def package(programs: list[Program]) -> bytes:
    """An archive of the page's bdcalib, with the data files that the programs name."""
    code = "".join(one.given + "".join(one.cells) for one in programs)
    texts = {name: (Path(__file__).parents[1] / name).read_text("utf-8") for name in OWN_FILES}
    files = {f"bdcalib/{name}": text for name, text in (texts | STAND_INS).items()}
    for path in sorted(DATA.glob("*.csv")):
        if path.name in code:
            files[f"data/{path.name}"] = path.read_text("utf-8")
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, text in files.items():  # with no dates, so that readers keep an unchanged one
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _add_to_page(page: Path, spec: dict[str, Any]) -> None:
    text = json.dumps(spec, separators=(",", ":")).replace("<", "\\u003c")
    added = (
        '<!-- run --><link rel="stylesheet" href="../_static/run/run.css">'
        f'<script type="application/json" id="run-spec">{text}</script>'
        # A page that is opened as a file can have neither modules nor workers.
        '<script>if (location.protocol !== "file:") import("../_static/run/start.js")</script>'
        "<!-- /run -->"
    )
    html, count = _ADDED.subn(lambda _: added, page.read_text(encoding="utf-8"), count=1)
    if not count:
        raise ValueError(f"{page} is not a whole page: build the book again")
    write_text(page, html)


def _licences(numpy: bytes) -> str:
    """Those of everything in the runtime. Pyodide's package has no texts, so SPDX's stand in."""

    def standard(name: str) -> str:
        path = MODULES / "spdx-license-list" / "licenses" / f"{name}.json"
        return str(json.loads(path.read_bytes())["licenseText"])

    texts = {
        "Pyodide, unchanged, whose source is at https://github.com/pyodide/pyodide": standard(
            "MPL-2.0"
        ),
        "Python and its standard library, within Pyodide": standard("Python-2.0.1"),
        "Emscripten's runtime, within Pyodide: (c) the Emscripten authors": standard("MIT"),
    }
    with zipfile.ZipFile(io.BytesIO(numpy)) as wheel:
        for name in wheel.namelist():
            if ".dist-info/licenses/" in name:
                texts[f"NumPy: {name}"] = wheel.read(name).decode()
    bundled = json.loads((FETCHED / "made" / "editor.json").read_bytes())["inputs"]
    for name in sorted(set(re.findall(r"node_modules/((?:@[\w-]+/)?[\w-]+)", " ".join(bundled)))):
        texts[f"{name}, within editor.js"] = (MODULES / name / "LICENSE").read_text("utf-8")
    texts["bdcalib, within book.zip"] = (ROOT / "LICENSE").read_text("utf-8")
    texts["The data within book.zip"] = (DATA / "README.md").read_text("utf-8")
    return "".join(f"{'=' * 80}\n{what}\n\n{text.strip()}\n\n" for what, text in texts.items())


if __name__ == "__main__":
    add_runtime(Path("_build/html"))
