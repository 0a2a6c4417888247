"""What a chapter says about a reader's own file, and the command for a reader's run."""

import re
import shlex
from pathlib import Path
from typing import Any

from bdcalib.location.files import columns
from bdcalib.paper import own_data
from bdcalib.paper.display import counted, literal, say

LISTED = 10  # columns, at most
COMMAND_WIDTH = 66  # characters


def show_file(data: str, weight: str = "") -> Any:
    """Say what is taken from a file and what is not, and return its `features_of`."""
    layer = own_data.read(data, weight)
    items = own_data.features_of(layer, weight)
    used = [*layer.sources, *([columns.find(layer.table, weight)] if weight else [])]
    others = [literal(name) for name in layer.table.columns if name not in used]
    weighting = f"weighted by {literal(used[-1])}" if weight else "each counted once"
    text = f"**This page shows your file, {literal(Path(data).name)}**: "
    text += f"{counted(len(items), 'item')}, {weighting}."
    if others:
        listed = ", ".join(others[:LISTED]) + ", …" * (len(others) > LISTED)
        if len(others) == 1:
            text += f" Its other column ({listed}) does not affect where the centres stand."
        else:
            text += f" Its other columns ({listed}) do not affect where the centres stand."
        text += "" if weight else " The parameter `weight` can name a column of weights."
    say(text)
    return items


def solve_command(data: str, options: dict[str, Any]) -> str:
    """A block of Markdown with `bdcalib solve` on a file. Empty options are left out."""
    name = Path(data).name
    lines = ["bdcalib solve " + shlex.quote(f"./{name}" if name.startswith("-") else name)]
    for flag, value in options.items():
        if not value:
            continue
        text = f"{value:.15g}" if isinstance(value, float) else str(value)
        option = flag + ("=" if text.startswith("-") else " ") + shlex.quote(text)
        if len(lines[-1]) + len(option) < COMMAND_WIDTH:
            lines[-1] += f" {option}"
        else:
            lines.append(f"    {option}")
    command = " \\\n".join(lines)
    fence = max(["``", *re.findall("`+", command)], key=len) + "`"  # which no name can close
    return f"{fence}sh\n{command}\n{fence}"
