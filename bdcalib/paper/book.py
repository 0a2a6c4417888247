"""Rendering the book with Jupyter Book."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from bdcalib.io.atomic import replacing
from bdcalib.paper.datasets import ROOT
from bdcalib.paper.notebooks import CHAPTERS, chapters, execute


def build(output: Path) -> Path:
    """Execute the chapters in a copy of the book, render it into `output`, return its index."""
    output.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder)
        shutil.copytree(CHAPTERS, source / "chapters")
        for name in ("_config.yml", "_toc.yml"):
            shutil.copy(ROOT / name, source)
        for path in chapters().values():
            execute(path, source / "chapters" / path.name)
        _render(source, output)
    return output / "index.html"


def _render(source: Path, output: Path) -> None:
    print("rendering", file=sys.stderr)
    entry = "from jupyter_book.cli.main import main; main()"
    command = [sys.executable, "-c", entry, "build", str(source), "-W", "--keep-going", "-q"]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"Jupyter Book failed:\n{done.stderr}")
    html = source / "_build" / "html"
    for page in html.rglob("*"):
        if page.is_file():
            with replacing(output / page.relative_to(html)) as scratch:
                shutil.copy(page, scratch)
