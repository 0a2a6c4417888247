"""The compiled loops behind the pass over the data and the projections. Nothing here is public."""
