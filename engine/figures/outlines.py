"""The outlines under a map, handed to plotly inside the figure's config so that it fetches nothing.

A browser keeps the first outlines that it gets for each scope and resolution, and reuses them in every later
map. So what is sent here depends on those two settings alone, and never on the data.
"""

import base64
import json
from functools import cache
from typing import Any

import numpy as np
import plotly.graph_objects as go

from engine.data.geometry import decode_arcs
from engine.data.places import topology

# (west, east, south, north) of the parts of the world that are sent alone, to keep a close-up light.
CONTINENTS = {
    "europe": (-32, 62, 28, 75),
    "north america": (-170, -45, 3, 72),
    "south america": (-115, -10, -60, 18),
    "africa": (-40, 70, -42, 42),
    "asia": (35, 180, -50, 65),
}


def topojson_url(figure: go.Figure) -> str:
    """Return the `topojsonURL` for a figure. Its final '#' swallows the file name that plotly appends."""
    geo = figure.layout.geo
    return _url(geo.scope or "world", int(geo.resolution or 110))


@cache
def _url(scope: str, resolution: int) -> str:
    outlines = topology("usa" if scope == "usa" else "world_fine" if resolution == 50 else "world")
    if scope in CONTINENTS:
        outlines = _cropped(outlines, *CONTINENTS[scope])
    text = json.dumps(outlines, separators=(",", ":"))
    return f"data:application/json;base64,{base64.b64encode(text.encode()).decode()}#/"


def _cropped(world: dict[str, Any], west: float, east: float, south: float, north: float) -> dict[str, Any]:
    """Keep the polygons that reach into a box, and thin their arcs that lie wholly outside it."""
    arcs = decode_arcs(world)
    inside = [bool(((arc >= (west, south)) & (arc <= (east, north))).all(axis=1).any()) for arc in arcs]
    used: set[int] = set()
    objects = {}
    for layer, content in world["objects"].items():
        shapes = []
        for shape in content["geometries"]:
            polygons = [polygon for polygon in shape["arcs"] if any(inside[max(k, ~k)] for k in polygon[0])]
            used.update(max(k, ~k) for polygon in polygons for ring in polygon for k in ring)
            if polygons:
                shapes.append(shape | {"arcs": polygons})
        objects[layer] = content | {"geometries": shapes}

    def kept(k: int) -> list[list[int]]:
        if k not in used or inside[k]:
            return world["arcs"][k] if k in used else []
        points = np.cumsum(world["arcs"][k], axis=0)
        return np.diff(np.vstack([points[:-1:12], points[-1]]), axis=0, prepend=0).tolist()

    return world | {"objects": objects, "arcs": [kept(k) for k in range(len(arcs))]}
