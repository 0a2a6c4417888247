"""What a measurement was made with."""

import os
import platform
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any


def describe(*packages: str) -> dict[str, Any]:
    """The hardware, and the versions of Python, the solver's packages and `packages`."""
    processor = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        info = Path("/proc/cpuinfo").read_text(encoding="utf-8")
        processor = info.split("model name")[1].splitlines()[0].partition(":")[2].strip()
    versions = {name: version(name) for name in ("bdcalib", "numpy", "numba", *packages)}
    return {
        "hardware": f"{processor}, {os.cpu_count()} cores, {platform.system()}",
        "versions": {"python": platform.python_version(), **versions},
    }


def in_words(machine: dict[str, Any]) -> str:
    """What `describe` returned, as a phrase."""
    versions = ", ".join(f"{name} {number}" for name, number in machine["versions"].items())
    return f"{machine['hardware']} ({versions})"
