"""A layer of items and a request, as a problem."""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self, cast

import numpy as np
import pandas as pd

from bdcalib.disk.options import option
from bdcalib.extensions.globe.crs import is_plain
from bdcalib.extensions.sites.distances import CostPairs
from bdcalib.extensions.sites.fewest import FEWEST
from bdcalib.location.center_regions import CenterRegion, RegionsForAnyK
from bdcalib.location.centroids import at_centroids
from bdcalib.location.files.costs import CostTable, Reading, item_ids
from bdcalib.location.files.layers import Layer, naming
from bdcalib.location.files.names import names_of_rows
from bdcalib.location.lengths import as_length
from bdcalib.location.load_limits import candidate_limits, load_limit
from bdcalib.location.on_sites import candidate_sets, pairs_of, sites_of
from bdcalib.location.own_pairs import own_pairs
from bdcalib.location.shortlist import shortlisted, with_candidate_rows
from bdcalib.location.space import AsGiven, Space, space_for
from bdcalib.location.stand_ins import PlacedLayers, crs_mismatch, with_stand_ins
from bdcalib.location.zones import Zone, shapes_of_layer, zone_of_region, zones_of_layer
from bdcalib.problem import Problem, flat_model, model_of, problem_of
from bdcalib.solver.checks import Array, ItemNames, per_item
from bdcalib.solver.demand import Balls, Demand, Points, Shapes, items_of
from bdcalib.solver.demand.items import Items
from bdcalib.solver.model import Model
from bdcalib.solver.regions import Region
from bdcalib.solver.site_data import SiteData


@dataclass(frozen=True, eq=False, kw_only=True)
class Request:
    """What is asked for a layer of items. `place` says what each field means."""

    k: int | str | None = None
    #: A layer of polygons and sites, or named regions in the coordinates of the items.
    regions: Layer | Sequence[tuple[str, Region]] = ()
    weight: Any = None
    load: Any = None
    radius: Any = None
    centroids: bool = False
    crs: Any = None
    objective: str = "squared"
    min_load: Any = None
    max_load: Any = None
    max_distance: Any = None
    candidates: Layer | None = None
    costs: CostTable | None = None
    #: The column of the items' ids in the `costs`. By default, the index.
    ids: str | None = None
    #: Whether to leave out the items to which the `costs` give no site.
    skip_missing: bool = False
    #: The names of candidates that are fixed, and of candidates or fixed sites that are struck off.
    keep: Sequence[str] = ()
    exclude: Sequence[str] = ()

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> Self:
        """Each argument goes to the field of its name. The others are for reading or solving."""
        names = {field.name for field in fields(cls)}
        return cls(**{name: value for name, value in arguments.items() if name in names})

    @property
    def has_limits(self) -> bool:
        """Whether loads are limited."""
        return self.min_load is not None or self.max_load is not None

    @property
    def wants_fewest(self) -> bool:
        """Whether k is to be found."""
        return isinstance(self.k, str) and self.k == FEWEST

    @property
    def columns(self) -> dict[str, str]:
        """The columns of the items' numbers, by what they hold."""
        given = {"weight": self.weight, "load": self.load, "radius": self.radius}
        return {
            name: column for name, column in given.items() if isinstance(column, str) and column
        }


class Setup:
    """The `problem`, with what it takes to read its solution in the layer's terms."""

    is_in_memory = True

    def __init__(self, layer: Layer, request: Request) -> None:
        if request.costs is not None:
            request = _for_costs(request)
        layer = at_centroids(layer) if request.centroids and not layer.unplaced else layer
        #: The layers that are solved. Without a table of costs, they are those that were given.
        self.placed = PlacedLayers(layer, request.regions, request.candidates)
        if request.costs is not None:
            self.placed = with_stand_ins(*self.placed[:3], plain=is_plain(request.crs))
        _check_shapes_suit(self.placed.items, request)
        self.layer, self.request = layer, request
        if not self._settled_in_plane():
            from bdcalib.extensions.globe.globe import Globe  # which loads pyproj

            self._settle(Globe(self.placed.items.crs, self.placed.items.corners(), None))
        #: How any table of costs was read.
        self.reading: Reading | None = None
        #: The ids of the items that were left out for reaching no site, and where they are.
        self.left_out: list[str] = []
        self.left_out_points: Array = np.empty((0, 2))
        self.names = ItemNames(layer.table.index, "row", " m" * self.space.metric)
        self.costs: CostPairs | None = None
        if request.costs is not None:
            self._use_costs(request.costs)
        self.demand = self._demand()
        #: What each item adds to the load of its centre, unless that is its weight.
        self.loads: Array | None = None
        if request.load is not None:
            loads = _per_row(self.layer, "load", request.load)
            self.loads = per_item("load", loads, len(self.demand))

    def _use_costs(self, costs: CostTable) -> None:
        """Match the table to the items and the sites, and leave out or refuse items with no way."""
        request, sites = self.request, self._named_sites
        usable = {site for own in set(self.center_regions) for site in sites_of(own)}
        ids = np.array(item_ids(self.layer, request.ids), object)
        shared_space = None if self.placed.why_items_stand_in else self.space
        pairs = own_pairs(self.layer, sites, (request.regions, request.candidates), shared_space)
        self.reading = costs.matched(
            list(ids), [site.name or "" for site in sites], pairs, request.exclude
        )
        ways = pairs_of(self.reading, self.layer)
        ids = ids if self.layer.kept is None else ids[self.layer.kept]
        is_usable = np.array([site in usable for site in sites])
        is_stranded = np.bincount(ways.rows[is_usable[ways.ids]], minlength=len(ids)) == 0
        if is_stranded.any():
            self._leave_out(is_stranded, ids)
            ways, ids = pairs_of(self.reading, self.layer), ids[~is_stranded]
        self.names, self.costs = ItemNames(ids), ways

    def _leave_out(self, is_stranded: Any, ids: Any) -> None:
        sites = "fixed site" if self.is_scored else "site that may be chosen"
        reason = (
            f"costs has no way to any {sites} for {ItemNames(ids).items(is_stranded.nonzero()[0])}"
        )
        if not self.request.skip_missing and not is_stranded.all():
            raise ValueError(f"{reason}. To leave out such items, give {option('skip_missing')}")
        items = self.placed.items
        self.layer = self.layer.without(is_stranded, reason, "a way", skip_missing=True)
        self.placed = self.placed._replace(items=items.without(is_stranded, reason, "a way", True))
        self.left_out = list(ids[is_stranded])
        self.left_out_points = self.space.enter(items.corners()[is_stranded], items.crs)

    @property
    def _named_sites(self) -> list[Zone]:
        return [*self.layout.fixed, *self.candidates]

    def _settled_in_plane(self) -> bool:
        """Points go to the globe unless the plane is good where they and their centres may be."""
        layer = self.placed.items
        if self.placed.why_sites_stand_in:
            if self.request.crs is not None and not is_plain(self.request.crs):
                self.check_positions("a CRS to solve in", of_items=False, of_sites=True)
            self._settle(AsGiven())
            return True
        if layer.crs is None or layer.points is None or self.request.crs is not None:
            self._settle(space_for(layer, self.request.crs))
            return True
        try:
            plane: Any = space_for(layer, None)
            if not plane.is_accurate():
                return False
            self._settle(plane)
            data = plane.enter(plane.extent[-10:], layer.crs)  # the outermost
            regions = [
                own.region for own in dict.fromkeys(self.center_regions) if own.zones or own.sites
            ]
            return not regions or plane.is_accurate(np.vstack([r.project(data) for r in regions]))
        except ValueError:  # something has no place in the plane; other faults recur on the globe
            return False

    def _settle(self, space: Space) -> None:
        self.space, request = space, self.request
        items, regions, sites = self.placed[:3]
        with naming("regions"):
            if isinstance(regions, Layer):
                _check_both_or_neither(items, regions, "regions", request.crs)
                # A far area matters if it may hold the only candidates.
                alternatives = request.k is not None and sites is None
                zones = zones_of_layer(regions, space, alternatives)
            else:
                zones = [zone_of_region(*named, space, items.crs) for named in regions]
        candidates: list[Zone] = []
        if sites is not None:
            with naming("candidates"):
                _check_both_or_neither(items, sites, "candidates", request.crs)
                if sites.points is None:
                    raise ValueError("each must be a point. Give areas as regions")
                candidates = [
                    replace(zone, name=zone.name or f"row {sites.table.index[zone.row]}")
                    for zone in zones_of_layer(sites, space, alternatives=False)
                ]
        zones = with_candidate_rows(zones, candidates, by_name=request.costs is not None)
        tables = [layer.table for layer in (regions, sites) if isinstance(layer, Layer)]
        self.zones, self.candidates = shortlisted(
            zones, candidates, request.keep, request.exclude, tables
        )
        self.site_limits = candidate_limits(request.min_load, request.max_load, sites)
        differ = self.site_limits is not None or request.costs is not None
        if differ:  # a fixed site that is on the list too, under the same name, is one site
            taken = {zone.name for zone in self.zones if zone.is_fixed}
            self.candidates = [zone for zone in self.candidates if zone.name not in taken]
        self.layout = RegionsForAnyK(
            self.zones, None if sites is None else self.candidates, not differ
        )
        vars(self).pop("center_regions", None)

    @property
    def is_scored(self) -> bool:
        """Whether every centre is fixed, so that there is nothing to choose."""
        return len(self.center_regions) == len(self.layout.fixed)

    def check_positions(self, wanted: str, *, of_items: bool, of_sites: bool) -> None:
        """Refuse what is `wanted`, if it needs positions that a table of costs did not."""
        placed = self.placed
        if of_items and of_sites:
            reason = placed.why_items_stand_in
        else:
            reason = self.layer.unplaced if of_items else placed.why_sites_stand_in
        if reason:
            raise ValueError(f"{wanted} needs positions, but {reason}")

    @cached_property
    def center_regions(self) -> list[CenterRegion]:
        """For each centre, where it may stand. Until the fewest are found, one is not fixed."""
        k: Any = self.request.k
        return self.layout.for_k(len(self.layout.fixed) + 1 if self.request.wants_fewest else k)

    @cached_property
    def problem(self) -> Problem:
        """Limits that cannot be met are refused here."""
        request, regions = self.request, [own.region for own in self.center_regions]
        options = {name: self.load_limit(name) for name in ("min_load", "max_load")}
        options["objective"] = request.objective
        options["loads"] = self.loads if request.has_limits else None
        options["max_distance"] = as_length(request.max_distance, self.unit)
        model = replace(self._model(regions), names=self.names)
        # Limits are met, and proved, on sites in the same way even if k leaves none to choose.
        is_limited = request.has_limits or request.max_distance is not None
        has_no_choice = request.candidates is not None and self.is_scored and is_limited
        if self.site_limits is not None or request.costs is not None or has_no_choice:
            ids = {site: column for column, site in enumerate(self._named_sites)}
            candidates = candidate_sets(self.center_regions, ids, self.site_limits, model.chart)
            model = replace(model, sites=SiteData(candidates, self.costs))
        return problem_of(model, self.demand, regions, **options)

    def load_limit(self, name: str) -> Any:
        """The request's "min_load" or "max_load", as `Problem` takes it."""
        request, given = self.request, getattr(self.request, name)
        return load_limit(name, given, request.regions, request.candidates, self.center_regions)

    def _model(self, regions: list[Region]) -> Model:
        if not self.space.on_globe:
            return flat_model(self.demand, regions)
        from bdcalib.location.on_globe import globe_model  # which loads pyproj

        return globe_model(self.demand, regions, cast(Any, self.space))

    @property
    def unit(self) -> str:
        """That of the distances: "m", "minutes", or "" if it is not known."""
        if self.reading is not None:
            return self.reading.unit
        return "m" if self.space.metric else ""

    def item_names(self, rows: Any) -> list[str]:
        """What to call the items at these positions. A table of costs has given them ids."""
        if self.request.costs is None:
            return names_of_rows(self.layer, rows)
        return list(self.names.names[rows])

    def caveat(self, centers: Array) -> str:
        """What a user should know of the distances to these centres, or ""."""
        return self.space.caveat(centers) if self.request.costs is None else ""

    def with_k(self, k: int, **changes: Any) -> Self:
        """The same request, in the same space, for another number of centres."""
        other = copy(self)
        other.request = replace(self.request, k=k, **changes)
        for cached in ("center_regions", "problem"):
            vars(other).pop(cached, None)
        return other

    def items_of(self, demand: Demand) -> Items:
        """One of the `parts`, in the terms of the problem's model."""
        if demand is self.demand:
            return model_of(self.problem).items
        if not self.space.on_globe:
            return items_of(demand)
        from bdcalib.location.on_globe import lifted_items  # which loads pyproj

        return lifted_items(demand, cast(Any, self.space))

    def _demand(self) -> Demand:
        return demand_of(self.placed.items, self.space, self.request.weight, self.request.radius)

    @property
    def skipped(self) -> int:
        """How many rows of the data were left out, those that reach no site included."""
        return self.layer.skipped

    def check_same_columns(self) -> None:
        """Require that the `parts` can be written as one table, as a single part always can."""

    def parts(self) -> Iterator[tuple[Layer, Demand]]:
        """The items, in pieces that fit in memory."""
        yield self.layer, self.demand


def demand_of(layer: Layer, space: Space, weight: Any, radius: Any) -> Demand:
    """The layer's items in the space. `weight` and `radius` are columns' names, values or None."""
    weights, radii = _per_row(layer, "weight", weight), _per_row(layer, "radius", radius)
    if layer.points is None:
        if radii is not None:
            raise ValueError("a radius is for points, and the demand has other shapes")
        return Shapes(shapes_of_layer(layer, space), weights)
    points = space.enter(layer.points, layer.crs)
    return Points(points, weights) if radii is None else Balls(points, radii, weights)


def without_blanks(layer: Layer, name: str, given: Any, skip_missing: bool) -> Layer:
    """The rows that have a weight, load or radius, which is `given` as `demand_of` takes it."""
    if isinstance(given, str):
        with naming("demand"):
            return layer.having_numbers(given, skip_missing)
    if not skip_missing or np.ndim(given) != 1:
        return layer
    absent = np.asarray(pd.isna(_per_row(layer, name, given)))
    if len(absent) != len(layer.table):  # which the demand refuses in its own words
        return layer
    return layer.without(absent, f"the first {name} is missing", f"a {name}", skip_missing)


def _per_row(layer: Layer, name: str, given: Any) -> Any:
    """Values in the order of the layer's rows. A Series is aligned by its index, as in pandas."""
    if isinstance(given, str):
        return layer.numbers(given, 0)
    rows, given = layer.table.index, layer.without_skipped(name, given)
    if not isinstance(given, pd.Series) or given.index.equals(rows):
        return given
    advice = f"To take its values by position, pass {name}.to_numpy()"
    if not given.index.is_unique:
        raise ValueError(f"the index of {name} has duplicates, and is not the demand's. {advice}")
    positions = given.index.get_indexer(rows)
    if (positions < 0).any():
        raise ValueError(
            f"the index of {name} lacks the demand's row {rows[positions.argmin()]}. {advice}"
        )
    return given.iloc[positions]


def _for_costs(request: Request) -> Request:
    """A table's costs are summed as they stand, and positions serve only to show the items."""
    if request.radius is not None:
        raise ValueError("a radius has no effect on a table of costs: leave it out")
    return replace(request, objective="distance", centroids=True)


def _check_shapes_suit(layer: Layer, request: Request) -> None:
    needs = {
        "limits on loads need": request.has_limits,
        "summing unsquared distances needs": request.objective == "distance",
        "a greatest distance needs": request.max_distance is not None
        and request.candidates is None,
    }
    if layer.points is None and any(needs.values()):
        asked = max(needs, key=needs.__getitem__)
        raise ValueError(
            f"{asked} points, and the data has lines or polygons. To take each as the point at "
            f"its middle, give {option('centroids')}"
        )


def _check_both_or_neither(data: Layer, regions: Layer, kind: str, crs: Any) -> None:
    if (reason := crs_mismatch(data, regions, kind)) and not is_plain(crs):
        raise ValueError(reason)
