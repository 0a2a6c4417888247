"""Refusing a flag of `bdcalib solve` that can have no effect, and so would mislead."""

import argparse
import warnings

import pandas as pd

from bdcalib.cli.flags import flag
from bdcalib.cli.places import is_toml
from bdcalib.location.files import columns
from bdcalib.location.files.formats import is_folder
from bdcalib.location.files.layers import Layer
from bdcalib.location.setup import Setup


def check_flags(args: argparse.Namespace) -> None:
    """Refuse what the command line alone shows to be idle."""
    has_table = args.regions is not None and not is_toml(args.regions)
    has_layer = has_table or args.candidates is not None
    layer = "a table or a map in --regions or --candidates"
    if is_toml(args.regions):
        layer += " (a TOML file has its own names, and is in the CRS of the data)"
    needs = {
        "time_limit": (args.certify, "--certify, whose proof it limits"),
        "scheduler": (is_folder(args.data), "a folder of Parquet files as the data"),
        **dict.fromkeys(["regions_columns", "regions_crs", "regions_name"], (has_layer, layer)),
        "regions_layer": (
            has_table or (has_layer and args.candidates_layer is None),
            "a table or a map in --regions" if has_layer else layer,
        ),
        "regions_encoding": (args.regions or args.candidates, "--regions or --candidates"),
        **dict.fromkeys(["candidates_layer", "keep"], (args.candidates, "--candidates")),
        "exclude": (args.candidates or args.regions, "--regions or --candidates"),
        **dict.fromkeys(["no_way", "id", "costs_columns", "costs_layer"], (args.costs, "--costs")),
    }
    for name, (is_met, need) in needs.items():
        if getattr(args, name) is not None and not is_met:
            raise ValueError(
                f"{flag(name)} has no effect without {need}: add that, or leave it out"
            )
    # The default gives way to a table of costs, but a choice must not be overruled in silence.
    if args.costs and args.objective == "squared":
        raise ValueError(
            "--costs are summed as they stand, so --objective squared has no effect: "
            "leave it out. To sum squares, put the squares in the table"
        )


def check_against_files(args: argparse.Namespace, setup: Setup) -> None:
    """Refuse what turns out to be idle once the files are read."""
    request = setup.request
    numbers = [
        (setup.layer, [request.weight, request.load, request.radius]),
        (request.regions, [request.min_load, request.max_load]),
        (request.candidates, [request.min_load, request.max_load]),
    ]
    has_text_costs = args.decimal and args.costs and request.costs and request.costs.has_text
    if args.decimal and not has_text_costs and not any(_has_text(*pair) for pair in numbers):
        raise ValueError("--decimal has no effect, as no number is read from text: leave it out")
    is_single = not isinstance(args.k, range)
    if args.candidates and not args.keep and is_single and setup.is_scored:
        warnings.warn(
            "every centre is a fixed site of the regions, so none of the --candidates is chosen. "
            f"To add some, give -k {len(setup.center_regions) + 1} or more",
            stacklevel=1,
        )


def _has_text(layer: object, others: list[object]) -> bool:
    """Whether the positions or any of the `others`, where they name columns, are stored as text."""
    if not isinstance(layer, Layer):
        return False
    found = [columns.lookup(layer.table, other) for other in others if isinstance(other, str)]
    names = [name for name in (*layer.sources, *found) if name is not None]
    return not all(pd.api.types.is_numeric_dtype(layer.table[name]) for name in names)
