"""A reader's own file, read for a chapter as `bdcalib solve` reads it."""

from pathlib import Path
from typing import Any

import pandas as pd
import shapely

from bdcalib.io.layers import Layer, read_layer
from bdcalib.io.output import as_frame


def read(data: str | Path) -> Layer:
    """The file's items, which must have two coordinates."""
    layer = read_layer(Path(data))
    if (dim := layer.corners().shape[1]) != 2:
        raise ValueError(f"{data} has {dim} coordinates, and this chapter draws two")
    return layer


def as_features(data: str | Path, weight: str = "") -> Any:
    """The file as a GeoDataFrame, with no CRS if its coordinates are plain.

    Its only column, `weight`, holds the file's column of that name, or ones if no name is given.
    """
    layer = read(data)
    weights = layer.numbers(weight, 0) if weight else 1.0
    geometry = shapely.points(layer.points) if layer.geometry is None else layer.geometry
    return as_frame(pd.DataFrame({"weight": weights}, layer.table.index), geometry, layer.crs)
