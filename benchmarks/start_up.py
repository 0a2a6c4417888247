"""`bdcalib solve` on 76 points as a whole process, against one that only imports its libraries."""

import os
import subprocess
import sys
import tempfile
from typing import Any

from report import report, timed

from bdcalib.paper.datasets import DATA

SOLVE = ["-m", "bdcalib", "solve", str(DATA / "eil76.csv"), "-k", "3"]

with tempfile.TemporaryDirectory() as cache:
    options: dict[str, Any] = {
        "env": os.environ | {"NUMBA_CACHE_DIR": cache},
        "check": True,
        "capture_output": True,
    }
    commands = [sys.executable, *SOLVE], [sys.executable, "-c", "import numba, pandas"]
    first = timed(subprocess.run, commands[0], **options)[0]
    # In turns, so that a slow spell of the machine meets both.
    turns = [[timed(subprocess.run, one, **options)[0] for one in commands] for _ in range(8)]
    warm, peer = map(min, zip(*turns, strict=True))
rows = [
    {"run": name, "command s": seconds, "import s": peer, "ratio": seconds / peer}
    for name, seconds in (("the first, which compiles", first), ("later ones", warm))
]
report("start_up", rows, "pandas")
