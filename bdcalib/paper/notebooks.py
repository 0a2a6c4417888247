"""Executing the chapters. `python -m bdcalib.paper.notebooks` refreshes their stored outputs."""

import sys
import tempfile
from pathlib import Path
from typing import Any

import nbformat
import papermill

from bdcalib.io.atomic import write_text
from bdcalib.paper.datasets import ROOT
from bdcalib.paper.kernel import OwnKernel

CHAPTERS = ROOT / "chapters"


def chapters() -> dict[str, Path]:
    """The stored notebooks, by name."""
    return {path.stem: path for path in sorted(CHAPTERS.glob("*.ipynb"))}


def find(name: str) -> Path:
    """The stored notebook of a chapter."""
    path = chapters().get(Path(name).name.removesuffix(".ipynb"))
    if path is None:
        raise ValueError(f"there is no chapter {name!r}: choose from {', '.join(chapters())}")
    return path


def execute(source: Path, target: Path, parameters: dict[str, Any] | None = None) -> None:
    """Run a notebook and write it, without the paths and clock times that papermill records."""
    print(f"running {source.stem}", file=sys.stderr)
    with tempfile.TemporaryDirectory() as folder:
        try:
            notebook = papermill.execute_notebook(
                nbformat.read(source, 4),
                None,
                parameters,
                progress_bar=sys.stderr.isatty(),
                kernel_manager_class=OwnKernel,
                resources={"metadata": {"path": folder}},
            )
        except papermill.PapermillExecutionError as error:
            if error.ename == "ValueError":  # which is how chapters and the solver refuse a value
                raise ValueError(f"{source.stem}: {error.evalue}") from None
            raise RuntimeError(
                f"{source.stem} stopped with {error.ename}: {error.evalue}"
            ) from None
    notebook.metadata.pop("papermill", None)
    notebook.metadata.language_info = nbformat.from_dict(
        {"name": "python", "pygments_lexer": "ipython3"}
    )
    for cell in notebook.cells:
        for key in ("papermill", "execution"):
            cell.metadata.pop(key, None)
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
    write_text(target, nbformat.writes(notebook) + "\n")


if __name__ == "__main__":
    for chapter in map(find, sys.argv[1:] or chapters()):
        execute(chapter, chapter)
