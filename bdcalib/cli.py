"""The command line. Results go to stdout and progress to stderr; exit 2 means bad input.

Each command imports what it needs, so that none waits for another's libraries.
"""

import argparse
import json
import sys
from collections.abc import Sequence
from pathlib import Path

from bdcalib import __version__


def _book(args: argparse.Namespace) -> int:
    from bdcalib.paper.book import build

    print(build(args.output))
    return 0


def _verify(args: argparse.Namespace) -> int:
    from tabulate import tabulate
    from tqdm import tqdm

    from bdcalib.paper import claims
    from bdcalib.paper.datasets import AUTHORS_TABLE

    results = claims.verify(tqdm(claims.load(), unit="claim", leave=False, disable=None))
    failed = sum(not result.ok for result in results)
    skipped = sum(result.computed is None for result in results)
    if args.json:
        rows = [
            vars(result.claim) | vars(result) | {"claim": result.claim.claim} for result in results
        ]
        print(json.dumps({"version": 1, "ok": not failed, "claims": rows}, indent=1))
    else:
        print(tabulate([result.row() for result in results], "keys", disable_numparse=True))
        print(f"\n{len(results)} claims: {failed} failed, {skipped} skipped.")
        if skipped:
            print(f"To check those too, set {AUTHORS_TABLE} to the authors' table of cities.")
    return 1 if failed else 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="bdcalib", description="Clustering with constraints.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(run: object, name: str, summary: str) -> argparse.ArgumentParser:
        # No abbreviations: a later flag would otherwise break scripts that use them.
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.set_defaults(run=run)
        return sub

    book = command(_book, "book", "execute every chapter and render the book")
    book.add_argument(
        "--output",
        type=Path,
        default="_build/html",
        metavar="DIR",
        help="where the pages go (%(default)s)",
    )

    verify = command(_verify, "verify", "recompute the paper's claims; exit 1 if one fails")
    verify.add_argument("--json", action="store_true", help="print JSON instead of a table")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    args = _parser().parse_args(argv)
    try:
        return int(args.run(args))
    except (ValueError, OSError) as error:
        print(f"bdcalib: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("bdcalib: interrupted", file=sys.stderr)
        return 130
