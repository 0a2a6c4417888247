"""Looking for the best of many local minima.

`thinning` picks the items to work on, `moves` changes a few centres at a time, and `patch` lets
those settle. `matching` deals all clusters out anew, and `schedule` decides how long that goes on.
`exchanges` takes over for a short list of candidates, and `with_loads` carries on from there if
loads are limited.
"""

from bdcalib.methods.search.schedule import Search
from bdcalib.methods.search.with_loads import LoadedSearch

__all__ = ["LoadedSearch", "Search"]
