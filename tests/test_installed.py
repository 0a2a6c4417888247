"""The package as users get it, in a new environment and an empty folder: `make test-install`."""

import os
import subprocess
import sys
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
pytestmark = pytest.mark.install


def install(folder, requirement):
    """Returns a function that runs the installed command in an empty folder."""
    venv.create(folder / "env")
    python = folder / "env" / "bin" / "python"
    pip = [sys.executable, "-m", "pip", "--python", python, "install", "--quiet", "--no-compile"]
    subprocess.run([*pip, "-c", ROOT / "constraints.txt", requirement], check=True)
    (folder / "empty").mkdir()
    environment = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "VIRTUAL_ENV")}

    def run(*args):
        command = [python.with_name("bdcalib"), *args]
        return subprocess.check_output(command, cwd=folder / "empty", env=environment, text=True)

    return run


def test_from_the_wheel(tmp_path):
    subprocess.run([sys.executable, "-m", "build", "--outdir", tmp_path, ROOT], check=True)
    run = install(tmp_path, next(tmp_path.glob("*.whl")))
    assert " 0 failed" in run("verify")
    (tmp_path / "empty" / "points.csv").write_text("x,y\n0,0\n2,0\n")
    assert "cost 2," in run("solve", "points.csv", "-k", "1", "--map", "map.png")
    for written in run("rerun", "eil76", "-p", "runs", "2").split() + run("book").split():
        assert (tmp_path / "empty" / written).stat().st_size > 0


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a git checkout")
def test_from_git(tmp_path):
    assert " 0 failed" in install(tmp_path, f"git+{ROOT.as_uri()}")("verify")
