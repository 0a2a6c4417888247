"""Rendering the book, or one rerun chapter, with Jupyter Book."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import yaml

from bdcalib.io.atomic import replacing
from bdcalib.paper.datasets import ROOT
from bdcalib.paper.notebooks import CHAPTERS, chapters, execute


def build(output: Path) -> Path:
    """Execute the chapters in a copy of the book, render it into `output`, return its index."""
    output.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder)
        shutil.copytree(CHAPTERS, source / "chapters")
        shutil.copytree(ROOT / "data", source / "data")
        shutil.copy(ROOT / "_toc.yml", source)
        for path in chapters().values():
            execute(path, source / "chapters" / path.name)
        _publish(_render(source, configuration()), output)
    return output / "index.html"


def rerun(chapter: Path, parameters: dict[str, Any], output: Path) -> tuple[Path, Path]:
    """Execute one chapter into `output`, and return its notebook and its page."""
    notebook, page = output / chapter.name, output / f"{chapter.stem}.html"
    if notebook.resolve() == chapter.resolve():
        raise ValueError(f"{output} holds the stored chapter: choose another --output")
    output.mkdir(parents=True, exist_ok=True)
    execute(chapter, notebook, parameters)
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder)
        shutil.copytree(CHAPTERS / "_static", source / "chapters" / "_static")
        shutil.copy(CHAPTERS / "references.bib", source / "chapters")
        shutil.copy(notebook, source)
        (source / "_toc.yml").write_text(f"format: jb-article\nroot: {chapter.stem}\n")
        config = configuration(launchable=False)
        options = config["sphinx"]["config"]
        options["suppress_warnings"] = ["ref", "myst.xref_missing", "bibtex"]  # other chapters
        options["html_sidebars"] = {"**": []}
        html = _render(source, config)
        for other in [path for path in html.rglob("*.html") if path.name != page.name]:
            other.unlink()
        _publish(html, output)
    return notebook, page


def configuration(launchable: bool = True) -> dict[str, Any]:
    """`_config.yml`, with buttons for the repository and Binder if the environment names one."""
    config: dict[str, Any] = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    if launchable and (repository := os.environ.get("GITHUB_REPOSITORY")):
        server = os.environ.get("GITHUB_SERVER_URL", "https://github.com")
        branch = os.environ.get("GITHUB_REF_NAME", "main")
        config["sphinx"]["config"]["html_theme_options"] |= {
            "repository_url": f"{server}/{repository}",
            "repository_branch": branch,
            "use_repository_button": True,
            "launch_buttons": {
                "binderhub_url": "https://mybinder.org",
                "notebook_interface": "jupyterlab",
            },
        }
    return config


def _render(source: Path, config: dict[str, Any]) -> Path:
    print("rendering", file=sys.stderr)
    (source / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    entry = "from jupyter_book.cli.main import main; main()"
    command = [sys.executable, "-c", entry, "build", str(source), "-W", "--keep-going", "-q"]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"Jupyter Book failed:\n{done.stderr}")
    return source / "_build" / "html"


def _publish(html: Path, output: Path) -> None:
    """Copy file by file, so that whatever else is in `output` stays."""
    for path in html.rglob("*"):
        if path.is_file():
            with replacing(output / path.relative_to(html)) as scratch:
                shutil.copy(path, scratch)
