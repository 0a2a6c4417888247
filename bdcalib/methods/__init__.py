"""The algorithms.

`dc` is the paper's loop, and `penalty` applies it to clustering. `projected` is the default
descent, and `search` looks for the best of its local minima. `solve` calls them all.
"""
