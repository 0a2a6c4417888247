"""Looking for the best of many local minima.

`thinning` picks the items to work on, `moves` changes a few centres at a time, and `patch` lets
those settle. `matching` deals all clusters out anew, and `schedule` decides how long that goes on.
"""

from bdcalib.methods.search.schedule import Search

__all__ = ["Search"]
