"""Coordinate systems: converting between them, and choosing one to solve in."""
