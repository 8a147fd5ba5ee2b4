"""Cutting a city into a grid of districts, as Zhu, Wang, Li and Ma do in their section 6."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from engine.data.attributes import Attributes
from engine.data.network import Network

MOST_ACROSS = 26


@dataclass(frozen=True, eq=False)
class Districts:
    """The districts that hold a shop, named like the squares of a street map: A1 is the north-west corner.

    `of_shop` gives each shop's position among them. Districts that share a side or a corner are linked.
    """

    of_shop: np.ndarray
    network: Network
    attributes: Attributes
    regions: dict[str, Any]


def cut_into_districts(longitudes: np.ndarray, latitudes: np.ndarray, across: int) -> Districts:
    """Cut each way into `across` strips that hold equal numbers of shops."""
    shares = np.linspace(0, 1, across + 1)
    shares[[0, -1]] = min(0.01, shares[1] / 2), max(0.99, 1 - shares[1] / 2)  # A stray shop mustn't stretch the map.
    west_east, south_north = np.quantile(longitudes, shares), np.quantile(latitudes, shares)
    strips = np.searchsorted(west_east[1:-1], longitudes), across - 1 - np.searchsorted(south_north[1:-1], latitudes)
    squares, of_shop, shops = np.unique(strips[0] * across + strips[1], return_inverse=True, return_counts=True)
    east, south = np.divmod(squares, across)
    names = tuple(f"{chr(ord('A') + x)}{y + 1}" for x, y in zip(east, south, strict=True))

    steps = np.maximum(np.abs(east[:, None] - east), np.abs(south[:, None] - south))
    boxes = np.column_stack(
        [west_east[east], west_east[east + 1], south_north[across - 1 - south], south_north[across - south]]
    ).round(5)
    table = {"longitude": boxes[:, :2].mean(axis=1), "latitude": boxes[:, 2:].mean(axis=1), "shops": shops}
    features = [
        {
            "type": "Feature",
            "id": name,
            "properties": {},
            "geometry": {"type": "Polygon", "coordinates": [[[w, s], [e, s], [e, n], [w, n], [w, s]]]},
        }
        for name, (w, e, s, n) in zip(names, boxes.tolist(), strict=True)
    ]
    return Districts(
        of_shop,
        Network(sparse.csr_array(steps == 1), names),
        Attributes(pd.DataFrame(table, index=list(names))),
        {"type": "FeatureCollection", "features": features},
    )
