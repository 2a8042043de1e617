"""Columns of shapely points, as in a GeoDataFrame, which stand for two or three coordinates."""

from __future__ import annotations

import sys
from typing import Any, NamedTuple

import numpy as np

from .vectors import Floats, is_missing


class Points(NamedTuple):
    """The coordinates that a column of points became, and their reference system as pyproj reads it."""

    names: tuple[str, ...]
    crs: str | None


def holds_geometry(column: Any) -> bool:
    shapely = sys.modules.get("shapely")
    if shapely is None:
        return False
    dtype = str(getattr(column, "dtype", "object"))
    if dtype != "object":
        return dtype == "geometry"
    return isinstance(next((item for item in column if not is_missing(item)), None), shapely.Geometry)


def read_points(column: Any, what: str, taken: tuple[str, ...], fitted: Points | None) -> tuple[Points, list[Floats]]:
    """The points' coordinates: like those of `fitted` if there are such, or else under names that are not `taken`."""
    shapely = sys.modules["shapely"]
    crs = getattr(getattr(column, "array", column), "crs", None)
    if fitted and fitted.crs and crs and crs != fitted.crs:
        column = getattr(column, "array", column).to_crs(fitted.crs)
    shapes = np.array(column, object)
    shapes[[is_missing(item) for item in shapes] if not shapely.is_valid_input(shapes).all() else []] = None
    present = shapely.is_geometry(shapes)
    other = ~shapely.is_valid_input(shapes)
    other[present] = shapely.get_type_id(shapes[present]) != shapely.GeometryType.POINT
    if other.any():
        raise TypeError(
            f"{what}: row {other.argmax()} is a {type(shapes[other.argmax()]).__name__}, and only a point "
            "can be a position; pass a point for each shape, such as its centroid"
        )
    shapes[shapely.is_empty(shapes)] = None
    coordinates = [shapely.get_x(shapes), shapely.get_y(shapes), shapely.get_z(shapes)]
    flat = np.isnan(coordinates[2]) & ~np.isnan(coordinates[0])
    if fitted:
        if len(fitted.names) == 3 and flat.any():
            raise ValueError(f"{what}: row {flat.argmax()} has no z, but the model's points had; give each point one")
        return fitted, coordinates[: len(fitted.names)]
    names: tuple[str, ...] = ("lon", "lat") if crs and crs.is_geographic else ("x", "y")
    if not np.isnan(coordinates[2]).all():
        names += ("z",)
    while set(names) & set(taken):
        names = tuple(f"point_{name}" for name in names)
    return Points(names, crs.to_string() if crs else None), coordinates[: len(names)]
