import numpy as np
import pandas as pd
import pytest

from engine.data.attributes import Attributes
from engine.data.dataset import Dataset
from engine.data.series import Series


@pytest.fixture
def make_data():
    """Return a maker of datasets on named nodes. Keywords other than those listed become node attributes."""

    def make(nodes, values=None, network=None, regions=None, **attributes):
        nodes = tuple(f"n{k:06d}" for k in range(nodes)) if isinstance(nodes, int) else tuple(nodes)
        values = np.random.default_rng(0).normal(size=(12, len(nodes))) if values is None else values
        table = Attributes(pd.DataFrame(attributes, index=list(nodes))) if attributes else None
        return Dataset(Series(values, pd.RangeIndex(2000, 2000 + len(values)), nodes), network, table, regions=regions)

    return make


@pytest.fixture
def squares():
    """GeoJSON of a 3 by 3 board of regions named '00' to '22', wound as the standard says."""

    def square(row, column):
        x, y = 10 + column, 50 + row
        ring = [[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1], [x, y]]
        return {"type": "Feature", "id": f"{row}{column}", "geometry": {"type": "Polygon", "coordinates": [ring]}}

    return {"type": "FeatureCollection", "features": [square(row, column) for row in range(3) for column in range(3)]}
