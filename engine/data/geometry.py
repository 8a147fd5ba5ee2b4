"""Points and outlines on the globe. Coordinates are (longitude, latitude) in degrees."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

EARTH_RADIUS_KM = 6371.0088

Outline = list[list[np.ndarray]]
"""Polygons, each an outer ring and then its holes. A ring has shape (points, 2), and ends where it began."""


def polygons_of(geometry: Mapping[str, Any] | None, part: str = "coordinates") -> list[Any]:
    """Return the polygons of a GeoJSON geometry, or with `part="arcs"` of a TopoJSON one."""
    if not geometry:
        return []
    if geometry.get("type") == "GeometryCollection":
        return [polygon for inner in geometry.get("geometries", []) for polygon in polygons_of(inner, part)]
    if geometry.get("type") == "Polygon":
        return [geometry[part]]
    return list(geometry[part]) if geometry.get("type") == "MultiPolygon" else []


def decode_arcs(topology: Mapping[str, Any]) -> list[np.ndarray]:
    """Return a quantised TopoJSON's arcs in degrees."""
    scale, shift = (np.array(topology["transform"][name]) for name in ("scale", "translate"))
    return [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]


def stitch(ring: Sequence[int], arcs: Sequence[np.ndarray]) -> np.ndarray:
    """Join the arcs of a TopoJSON ring. A negative number is an arc walked backwards."""
    return np.concatenate([arcs[k] if k >= 0 else arcs[~k][::-1] for k in ring])


def ring_area(ring: np.ndarray) -> float:
    """Return a ring's area in square degrees: positive if it runs anticlockwise."""
    x, y = _unwrapped(ring).T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def centre(outline: Outline) -> np.ndarray:
    """Return the centroid of an outline's largest polygon."""
    rings = [polygon[0] for polygon in outline]
    ring = rings[0] if len(rings) == 1 else max(rings, key=lambda each: abs(ring_area(each)))
    points = _unwrapped(ring)
    cross = points[:-1, 0] * points[1:, 1] - points[1:, 0] * points[:-1, 1]
    offset = cross @ (points[:-1] + points[1:]) / (3 * cross.sum()) if abs(cross.sum()) > 1e-14 else points.mean(axis=0)
    longitude, latitude = ring[0] + offset
    return np.array([(longitude + 180) % 360 - 180, latitude])


def _unwrapped(ring: np.ndarray) -> np.ndarray:
    """Measure a ring from its first point, with no jump where it crosses the 180th meridian."""
    points = ring - ring[0]
    if np.abs(points[:, 0]).max() > 180:
        points[:, 0] = np.unwrap(points[:, 0], period=360)
    return points


def on_sphere(points: np.ndarray) -> np.ndarray:
    """Return unit vectors, between which straight-line distances rank as great-circle distances do."""
    longitude, latitude = np.radians(points).T
    flat = np.cos(latitude)
    return np.column_stack([flat * np.cos(longitude), flat * np.sin(longitude), np.sin(latitude)])


def chord_to_km(chord: np.ndarray) -> np.ndarray:
    """Return the great-circle distance between unit vectors that are `chord` apart."""
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))


def km_to_chord(km: float) -> float:
    return float(2 * np.sin(min(km / EARTH_RADIUS_KM, np.pi) / 2))


def bounds(points: np.ndarray) -> tuple[float, float, float, float]:
    """Return the narrowest (west, east, south, north) round points. East passes 180 where they straddle it."""
    longitudes = np.unique(points[:, 0])
    gaps = np.diff(longitudes, append=longitudes[0] + 360)
    widest = int(gaps.argmax())
    west = float(longitudes[(widest + 1) % len(longitudes)])
    return west, west + 360 - float(gaps[widest]), float(points[:, 1].min()), float(points[:, 1].max())
