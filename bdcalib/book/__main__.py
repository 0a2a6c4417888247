"""`python -m bdcalib.book [CHAPTER ...]` recomputes the outputs stored in the chapters."""

import sys

from bdcalib.book.notebooks import CHAPTERS, chapters, execute_all, find

if __name__ == "__main__":
    execute_all([find(name) for name in sys.argv[1:] or chapters()], CHAPTERS)
