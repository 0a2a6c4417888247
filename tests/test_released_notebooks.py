"""The notebooks of every release, which readers have downloaded, must run unchanged."""

import nbformat
import pytest
from kernel import cells_of
from support import SAMPLES

from bdcalib.book import notebooks

RELEASED = sorted(SAMPLES.glob("notebooks-*/*.ipynb"))
every_notebook = pytest.mark.parametrize(
    "path", RELEASED, ids=lambda p: f"{p.parent.name}/{p.stem}"
)

GRID = {"runs": 1, "sizes": [50], "dims": [2], "pictured": 50}
SMALL = {
    "eil76": {"runs": 2},
    "cities50": {"runs": 2},
    "cities1500": {"runs": 1},
    "scaling": GRID,
    "set_scaling": GRID,
    "replication": {"runs": 1},
    "open_questions": {"runs": 1, "tuned_on": "7.1", "dims": [2, 3], "set_counts": [1, 2]},
    "projected": {"m": 300, "k": 4},
    "network": {"sites": 12, "most": 8},
    "certify": {"gap": 1e-3},
}
# No parameter makes the claims smaller, so the releases' reports share the runs behind them.
SHARED_RUNS = """
import functools
from bdcalib.paper import claims

claims.Measures = functools.cache(claims.Measures)
"""


def assert_only_results(outputs):
    kinds = {output.get("name", output.output_type) for output in outputs}
    assert kinds - {"stdout"} == {"display_data"}  # and so no warning


@pytest.mark.install
@every_notebook
def test_a_released_notebook_runs_with_small_parameters(path, run_cells):
    cells = cells_of(path, **SMALL.get(path.stem, {}))
    assert_only_results(run_cells([nbformat.v4.new_code_cell(SHARED_RUNS), *cells]))


@pytest.mark.release
@every_notebook
def test_a_released_notebook_runs_as_it_is_in_a_kernel_of_its_own(path, tmp_path):
    notebooks.execute(path, tmp_path / path.name)
    cells = nbformat.read(tmp_path / path.name, 4).cells
    assert_only_results([output for cell in cells for output in cell.get("outputs", [])])
