"""Saying the same thing to the reference in NumPy, which is the library's peer and its oracle."""

from dataclasses import fields
from functools import reduce
from operator import and_
from typing import Any

import bdcalib as bd
from bdcalib.paper import reference
from bdcalib.solver.demand import items_of
from bdcalib.solver.regions.region import sets_of

ARGUMENTS = {
    "Ball": ("center", "radius"),
    "Box": ("lower", "upper"),
    "HalfSpace": ("normal", "offset"),
}


def restated(thing: Any) -> Any:
    """One of the paper's problems or methods, made of the reference's classes."""
    if isinstance(thing, bd.DCA):
        settings = {field.name: getattr(thing, field.name) for field in fields(thing)}
        return getattr(reference, type(thing).__name__)(**settings)
    items = items_of(thing.demand)
    demand = reference.Points(items.positions, items.all_weights())
    if isinstance(thing.demand, bd.Balls):
        demand = reference.Balls(items.positions, thing.demand.radii, items.all_weights())
    regions = [reduce(and_, map(_set, sets_of(own)), reference.Anywhere()) for own in thing.regions]
    return reference.Problem(demand, regions)


def _set(one: bd.Region) -> Any:
    kind = type(one).__name__
    return getattr(reference, kind)(*(getattr(one, name) for name in ARGUMENTS[kind]))
