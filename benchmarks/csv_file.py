"""`bdcalib solve` on a million rows, against reading them with pandas and calling `solve`.

Both are timed twice: as whole processes, and inside a process that has started already.
"""

import contextlib
import io
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from report import report, timed

import bdcalib as bd
from bdcalib.cli import main

ROWS, K = 1_000_000, 5
SCRIPT = (
    "import sys, pandas, bdcalib as bd; t = pandas.read_csv(sys.argv[1]); "
    f"bd.solve(bd.Problem(bd.Points(t.iloc[:, 1:3], t.orders), [bd.Anywhere()] * {K}))"
)


def process(*args: object) -> float:
    command = [sys.executable, *map(str, args)]
    return timed(subprocess.run, command, check=True, capture_output=True, repeats=3)[0]


rows = []
rng = np.random.default_rng(0)
with tempfile.TemporaryDirectory() as folder:
    for names in (["x", "y"], ["lon", "lat"]):
        path = Path(folder, "customers.csv")
        table = pd.DataFrame(rng.uniform([5, 45], [15, 55], (ROWS, 2)), columns=names)
        table.assign(orders=rng.integers(1, 50, ROWS)).to_csv(path, index_label="id")
        reading, table = timed(pd.read_csv, path, repeats=3)
        problem = bd.Problem(bd.Points(table[names], table["orders"]), [bd.Anywhere()] * K)
        calls = reading + timed(bd.solve, problem, repeats=3)[0]
        command = ["solve", str(path), "-k", str(K), "--weight", "orders"]
        with contextlib.redirect_stdout(io.StringIO()):
            inside = timed(main, command, repeats=3)[0]
        whole = process("-m", "bdcalib", *command), process("-c", SCRIPT, path)
        for start_up, (ours, peer) in {"included": whole, "left out": (inside, calls)}.items():
            times = {"command s": ours, "read + solve s": peer, "ratio": ours / peer}
            rows.append({"columns": ", ".join(names), "start-up": start_up, **times})
report("csv_file", rows, "pandas", "pyarrow")
