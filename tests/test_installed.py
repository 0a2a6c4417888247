"""The package as users get it, in a new environment and an empty folder.

`make test-install` tries the wheel, and `make test-release` every other way.

uv does the installing, in seconds where pip takes minutes. It does not read pip's settings: to use
another index, set UV_DEFAULT_INDEX.
"""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
PINNED = ["--constraint", ROOT / "constraints.txt"]
# The tests that lean most on the libraries, and of those for testing need only openpyxl.
TEST_TOOLS = ("pytest", "openpyxl", "grimp")
ON_LOWEST_VERSIONS = ["location", "cli", "disk", "test_estimator.py", "solver/kernels"]
ON_LOWEST_VERSIONS += ["solver/demand/test_pass.py", "solver/test_idle_centers.py"]
ON_LOWEST_VERSIONS += ["extensions/globe", "extensions/sites", "extensions/max_distance"]
pytestmark = pytest.mark.skipif(os.name != "posix", reason="commands are looked for in bin")


@pytest.fixture(scope="module")
def uv(tmp_path_factory):
    folder = tmp_path_factory.mktemp("uv")
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--target", folder]
    subprocess.run([*pip, *PINNED, "uv"], check=True)
    return lambda *args: subprocess.run([folder / "bin" / "uv", "--quiet", *args], check=True)


@pytest.fixture(scope="module")
def wheel(uv, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    uv("build", "--python", sys.executable, "--out-dir", folder, ROOT)  # by way of the sdist
    return next(folder.glob("*.whl"))


@pytest.fixture
def run(tmp_path):
    """Runs a command of the environment `env`, in an empty folder."""
    # uv writes no bytecode, so without Python's own every command would compile every library.
    dropped = ("PYTHONPATH", "VIRTUAL_ENV", "PYTHONDONTWRITEBYTECODE")
    environment = {name: value for name, value in os.environ.items() if name not in dropped}
    (tmp_path / "empty").mkdir()

    def run(name, *args):
        command = [tmp_path / "env" / "bin" / name, *args]
        done = subprocess.run(
            command, cwd=tmp_path / "empty", env=environment, stdout=subprocess.PIPE, text=True
        )
        assert done.returncode == 0, done.stdout
        return done.stdout

    return run


@pytest.fixture
def install(uv, tmp_path):
    def install(*requirements, python=sys.executable):
        uv("venv", "--python", python, tmp_path / "env")
        uv("pip", "install", "--python", tmp_path / "env", *requirements)

    return install


@pytest.fixture
def conda():
    program = next(filter(None, map(shutil.which, ["micromamba", "mamba", "conda"])), None)
    assert program, "this needs micromamba, mamba or conda on the PATH"
    return lambda *args, **options: subprocess.run([program, *args, "--yes"], check=True, **options)


def assert_the_commands_work(run, tmp_path):
    """A first rerun renders every page, and so needs every file of the book."""
    assert " 0 failed" in run("bdcalib", "verify")
    (tmp_path / "empty" / "points.csv").write_text("x,y\n0,0\n2,0\n")
    assert "cost 2," in run("bdcalib", "solve", "points.csv", "-k", "1", "--map", "map.png")
    notebook, page = run("bdcalib", "rerun", "eil76", "-p", "runs", "2").split()
    assert "runs = 2" in (tmp_path / "empty" / notebook).read_text(encoding="utf-8")
    assert "two centres for 76 points" in (tmp_path / "empty" / page).read_text(encoding="utf-8")


@pytest.mark.install
def test_from_the_wheel(install, run, wheel, tmp_path):
    install(*PINNED, wheel)
    assert_the_commands_work(run, tmp_path)


@pytest.mark.release
def test_the_wheel_builds_the_book_on_the_newest_python(conda, install, run, wheel, tmp_path):
    newest = re.search(r"Python 3\.11 to (3\.\d+)", (ROOT / "README.md").read_text("utf-8"))[1]
    channel = ["--override-channels", "--channel", "conda-forge"]
    conda("create", "--prefix", tmp_path / "python", *channel, f"python={newest}")
    install(*PINNED, wheel, python=tmp_path / "python" / "bin" / "python")
    assert run("python", "--version").startswith(f"Python {newest}.")
    assert_the_commands_work(run, tmp_path)
    assert (tmp_path / "empty" / run("bdcalib", "book").strip()).stat().st_size > 0


@pytest.mark.release
def test_the_conda_environment(conda, run, tmp_path):
    conda("env", "create", "--prefix", tmp_path / "env", "--file", "environment.yml", cwd=ROOT)
    assert " 0 failed" in run("bdcalib", "verify")
    run("pytest", "-q", "--nbval", "--nbval-current-env", ROOT / "chapters" / "dca.ipynb")


@pytest.mark.release
@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a git checkout")
def test_from_git(install, run):
    install(*PINNED, f"git+{ROOT.as_uri()}")
    assert " 0 failed" in run("bdcalib", "verify")


@pytest.mark.release
@pytest.mark.skipif(sys.version_info >= (3, 12), reason="some lowest versions are older than 3.12")
def test_on_the_lowest_declared_versions(install, run, wheel, tmp_path):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    runner = [line for line in extras["test"] if Requirement(line).name in TEST_TOOLS]
    lowest = [
        line.replace(">=", "==") for line in project["dependencies"] + extras["dask"] + runner
    ]
    install(wheel, *lowest)
    run("pytest", "-q", "-p", "no:cacheprovider", *(ROOT / "tests" / n for n in ON_LOWEST_VERSIONS))
    assert_the_commands_work(run, tmp_path)
