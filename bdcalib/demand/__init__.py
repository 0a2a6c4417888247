"""What is served.

`demand` holds the classes that users build. `items` defines what the methods ask of them, and
`rows`, `shapes` and `partitioned` implement that. `stand_ins` and `loads/` are passes built on
those.
"""

from bdcalib.demand.demand import Balls, Demand, Points, Shapes, items_of

__all__ = ["Balls", "Demand", "Points", "Shapes", "items_of"]
