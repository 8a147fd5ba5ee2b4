"""A network that links the nodes which share a category, such as a sector."""

import numpy as np
import pandas as pd
from scipy import sparse

from engine.data.builders.builder import Builder, Setting, check_links
from engine.data.dataset import Dataset
from engine.data.network import Network
from engine.errors import NetlagError
from engine.words import unknown


def categories(data: Dataset) -> list[str]:
    """Return the attributes whose values some nodes share, text before whole numbers."""
    if data.attributes is None:
        return []
    frame = data.attributes.frame.drop(columns=["latitude", "longitude"], errors="ignore")
    numeric = {name: pd.api.types.is_numeric_dtype(column) for name, column in frame.items()}
    names = [
        name
        for name, column in frame.items()
        if 2 <= column.nunique() < column.count() and not (numeric[name] and (column.dropna() % 1 != 0).any())
    ]
    return sorted(names, key=numeric.__getitem__)


def _needs_category(data: Dataset) -> str | None:
    if categories(data):
        return None
    return (
        "It needs a node table with a column that sorts nodes into kinds, such as a sector. Add one on the Data page."
    )


def _shared(data: Dataset, column: str | None) -> Network:
    table, choices = data.node_table(), categories(data)
    if column is None and len(choices) == 1:
        column = choices[0]
    if column is None:
        raise NetlagError(f"Say which category links the nodes, as in category:column={choices[0]}.")
    if column not in table.names:
        raise NetlagError(unknown("node attribute", column, choices))
    codes, levels = pd.factorize(table.frame[column])
    known = np.flatnonzero(codes >= 0)
    sizes = np.bincount(codes[known])
    check_links((sizes * (sizes - 1)).sum() / 2, "Choose a category with more, smaller kinds.")
    member = sparse.csr_array((np.ones(len(known)), (known, codes[known])), shape=(len(codes), len(levels)))
    return Network(member @ member.T, table.nodes)


CATEGORY = Builder(
    title="Shared category",
    summary="Links every two nodes of the same kind.",
    build=_shared,
    obstacle=_needs_category,
    settings=(
        Setting(
            "column",
            "Category",
            "The column of the node table that gives each node's kind. A node with no value gets no links.",
            "",
            suggest=lambda data: categories(data)[0],
        ),
    ),
)
