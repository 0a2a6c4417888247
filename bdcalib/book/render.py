"""Rendering the book with Jupyter Book.

`python -m bdcalib.book.render` writes the pages for the browser tests, from the stored outputs.
"""

import os
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from bdcalib.book import lab
from bdcalib.book.contents import Contents
from bdcalib.book.jupyter import copy_of
from bdcalib.book.notebooks import chapters, execute_all
from bdcalib.book.plain import PRINTED
from bdcalib.book.published import download_links, repository_address
from bdcalib.disk.atomic import replacing, write_text
from bdcalib.disk.scratch import scratch_folder
from bdcalib.paper.datasets import ROOT

DOWNLOADS = "_sources/chapters"  # where a page's download button leads


def build(output: Path, stored: bool = False) -> Path:
    """Render a copy of the book into `output`, and return its index.

    The chapters are executed first, unless their `stored` outputs are to be shown.
    """
    prepare(output)
    with scratch_folder() as work:
        source = copy_book(work, configuration())
        if not stored:
            execute_all(list(chapters().values()), source / "chapters")
        print("rendering", file=sys.stderr)
        with Rendering(work) as rendering:
            rendering.wait()
        write_downloads(Contents(source), work / "html" / DOWNLOADS, download_links())
        for name, path in files_in(work / "html").items():
            with replacing(output / name) as scratch:  # so whatever else is in `output` stays
                shutil.copyfile(path, scratch)
    link_pdf(output)
    return output / "index.html"


def link_pdf(site: Path) -> None:
    """Let the PDF's name on the front page lead to it, if `site` has one."""
    if (site / "bdcalib.pdf").exists():
        front = site / "chapters" / "intro.html"
        name = r"<code[^>]*><span[^>]*>bdcalib\.pdf</span></code>(?!</a>)"
        link = r'<a class="reference" href="../bdcalib.pdf">\g<0></a>'
        write_text(front, re.sub(name, link, front.read_text(encoding="utf-8")))


def write_downloads(book: Contents, folder: Path, links: str) -> None:
    """Replace the MyST that Sphinx offers for download by notebooks that Jupyter can show."""
    for page in book.pages:
        write_text(folder / f"{page}.ipynb", copy_of(book, page, links))


def prepare(output: Path) -> None:
    """Make the folder, and fail now if it cannot be written to."""
    output.mkdir(parents=True, exist_ok=True)
    with scratch_folder(output) as folder:
        (folder / "trial").touch()


def sources() -> list[Path]:
    """The files that the pages are made from, but for the package's own."""
    chapters = [path for path in (ROOT / "chapters").rglob("*") if path.is_file()]
    return [ROOT / "_config.yml", ROOT / "_toc.yml", ROOT / "data" / "README.md", *sorted(chapters)]


def copy_book(work: Path, config: dict[str, Any]) -> Path:
    """Copy the sources to where `builder.py` expects them, and return that folder."""
    source = work / "source"
    files = {path.relative_to(ROOT).as_posix(): path for path in sources()} | PRINTED
    for name, path in files.items():  # one by one, as `copytree` keeps a read-only install's modes
        copy = source / name
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)
    (source / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    return source


def configuration(launchable: bool = True) -> dict[str, Any]:
    """`_config.yml`, with buttons for the repository and Binder if the environment names one."""
    config: dict[str, Any] = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    if launchable and (repository := repository_address()):
        branch = os.environ.get("GITHUB_REF_NAME", "main")
        config["sphinx"]["config"]["html_theme_options"] |= {
            "repository_url": repository,
            "repository_branch": branch,
            "path_to_docs": lab.FOLDER,  # where Binder has the copies for Jupyter
            "use_repository_button": True,
            "launch_buttons": {
                "binderhub_url": "https://mybinder.org",
                "notebook_interface": "jupyterlab",
            },
        }
    return config


class Rendering:
    """A run of `builder.py`, which lasts at most until the end of a `with` block."""

    def __init__(self, work: Path, *chapter: str) -> None:
        # Without -P, a file such as random.py in the reader's folder would stand in for Python's.
        command = [sys.executable, "-P", "-m", "bdcalib.book.builder", str(work), *chapter]
        self.log, plain = work / "log", os.environ | {"NO_COLOR": "1"}
        with self.log.open("wb") as said:
            self.process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=said, stderr=said, env=plain
            )

    def __enter__(self) -> "Rendering":
        return self

    def __exit__(self, *_: object) -> None:
        self.process.kill()
        self.process.communicate()

    def hand_over(self, notebook: Path) -> None:
        """Name the notebook that takes the chapter's place."""
        assert self.process.stdin
        with suppress(OSError):  # it has failed already, as `wait` will say
            os.write(self.process.stdin.fileno(), os.fsencode(notebook) + b"\n")

    def wait(self) -> None:
        """Wait for the pages."""
        if self.process.wait():
            raise RuntimeError(f"Jupyter Book failed:\n{self.log.read_text(errors='replace')}")


def files_in(folder: Path) -> dict[str, Path]:
    """The files by their names within a folder. Pages come last, after their images."""
    paths = sorted(folder.rglob("*"), key=lambda path: (path.suffix == ".html", path))
    return {path.relative_to(folder).as_posix(): path for path in paths if path.is_file()}


if __name__ == "__main__":
    print(build(Path("_build/html"), stored=True))
