"""`bdcalib book`."""

import argparse
from pathlib import Path

SUMMARY = "execute every chapter and render the book"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "--output",
        type=Path,
        default="_build/html",
        metavar="DIR",
        help="where the pages go (default %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    """Run the command, and return its exit status."""
    from bdcalib.book.render import build

    print(build(args.output))
    return 0
