"""`bdcalib solve` on 76 points as a whole process, against one that only imports its libraries."""

import os
import subprocess
import sys
import tempfile

from report import report, timed

from bdcalib.paper.datasets import DATA

SOLVE = ["-m", "bdcalib", "solve", str(DATA / "eil76.csv"), "-k", "3"]

with tempfile.TemporaryDirectory() as cache:
    options = {
        "env": os.environ | {"NUMBA_CACHE_DIR": cache},
        "check": True,
        "capture_output": True,
    }
    first, warm, peer = (
        timed(subprocess.run, [sys.executable, *arguments], repeats=repeats, **options)[0]
        for arguments, repeats in ((SOLVE, 1), (SOLVE, 5), (["-c", "import numba, pandas"], 5))
    )
rows = [
    {"run": name, "command s": seconds, "import s": peer, "ratio": seconds / peer}
    for name, seconds in (("the first, which compiles", first), ("later ones", warm))
]
report("start_up", rows, "pandas")
