"""Limits on the weight that each centre serves.

`limits` checks them. `split` finds the best assignment if items may be shared between centres,
which is what a descent works with, and `whole`, with `trades`, turns that into one that keeps them
whole. `loaded` offers both as `Items`.
"""

from bdcalib.demand.loads.limits import checked_limits
from bdcalib.demand.loads.loaded import Assigned, Loaded

__all__ = ["Assigned", "Loaded", "checked_limits"]
