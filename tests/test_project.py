import subprocess
import sys
import tomllib
from importlib.metadata import version
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]


def pins(lines):
    pairs = (line.split("==") for line in lines if "==" in line and not line.startswith("#"))
    return {canonicalize_name(name): pinned for name, pinned in pairs}


def test_pyproject_constraints_and_environment_agree():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [line for extra in project["optional-dependencies"].values() for line in extra]
    wanted = {r.name: r.specifier for r in map(Requirement, project["dependencies"] + extras)}
    wanted.pop("bdcalib", None)
    constraints = pins((ROOT / "constraints.txt").read_text().splitlines())
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]

    assert pins(pip["pip"]) == {name: constraints[name] for name in wanted}
    assert [name for name in wanted if constraints[name] not in wanted[name]] == []
    assert f"python{project['requires-python']},<3.14" in conda
    assert "--constraint constraints.txt" in pip["pip"]


def test_the_solver_imports_no_heavy_library():
    heavy = {"matplotlib", "geopandas", "pandas", "sklearn", "IPython", "papermill", "dask"}
    script = f"import sys, bdcalib; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


def test_the_version_is_the_installed_one(cli):
    assert cli("--version")[:2] == (0, version("bdcalib") + "\n")
