"""Problems on the Earth: projections, zones, and results in the user's CRS."""
