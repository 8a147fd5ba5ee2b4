"""Reading a set of files into one dataset."""

import io
from pathlib import Path
from typing import Any

import pandas as pd

from engine.data.attributes import Attributes
from engine.data.dataset import Dataset, Source
from engine.data.network import Network
from engine.data.readers.files import Given, as_file
from engine.data.readers.settings import Reading
from engine.data.series import MatrixSeries, Series


def load(
    series: Given,
    network: Given | None = None,
    nodes: Given | None = None,
    column_network: Given | None = None,
    **settings: Any,
) -> Dataset:
    """Read the plain CSV forms."""
    given = {"series": series, "network": network, "nodes": nodes, "column_network": column_network}
    files = {role: as_file(file, role) for role, file in given.items() if file is not None}
    reading = Reading.parse({name: value for name, value in settings.items() if value})
    tables = {role: pd.read_csv(io.BytesIO(file.content)) for role, file in files.items()}
    table = tables["series"]
    values: Series
    if list(table.columns) == ["time", "row", "column", "value"]:
        rows, columns = table["row"].unique(), table["column"].unique()
        wide = table.pivot(index="time", columns=["row", "column"], values="value")
        cube = wide.reindex(columns=pd.MultiIndex.from_product([rows, columns])).to_numpy()
        values = MatrixSeries.from_cube(cube, wide.index, list(map(str, rows)), list(map(str, columns)))
    else:
        values = Series.from_frame(table.set_index(table.columns[0]))
    links = {
        role: Network.from_edges(t["source"], t["target"], t.get("weight"), direction=reading.direction or "undirected")
        for role, t in tables.items()
        if role.endswith("network")
    }
    attributes = Attributes(tables["nodes"].set_index("node")) if nodes is not None else None
    names = {role: file.name for role, file in files.items()}
    source = Source(name=Path(files["series"].label).stem, files=names, reading=reading.given())
    return Dataset(values, links.get("network"), attributes, links.get("column_network"), source=source)
