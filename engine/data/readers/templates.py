"""Small files in each layout, for users to fill in. Their numbers are made up, and their first line says so."""

import io
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

_TITLE = "Template with made-up numbers: replace them with your own"
_PLACES = {
    "Paris": ("North", 48.86, 2.35),
    "Lille": ("North", 50.63, 3.06),
    "Rouen": ("North", 49.44, 1.1),
    "Lyon": ("South", 45.76, 4.84),
    "Nice": ("South", 43.7, 7.27),
    "Marseille": ("South", 43.3, 5.37),
}


@dataclass(frozen=True)
class Template:
    name: str
    title: str
    about: str
    build: Callable[[], bytes]


def _series() -> pd.DataFrame:
    noise = np.random.default_rng(0).standard_normal((36, len(_PLACES)))
    table = (100 + 10 * pd.DataFrame(noise, columns=list(_PLACES)).ewm(alpha=0.5).mean()).round(1)
    return table.assign(time=pd.period_range("2022-01", periods=36, freq="M").astype(str))[["time", *_PLACES]]


def _links() -> pd.DataFrame:
    ends = ["Paris Lille", "Paris Rouen", "Lille Rouen", "Paris Lyon", "Lyon Marseille", "Marseille Nice"]
    return pd.DataFrame([pair.split() for pair in ends], columns=["source", "target"]).assign(weight=[2, 2, 1, 3, 2, 1])


def _nodes() -> pd.DataFrame:
    rows = [(name, *facts) for name, facts in _PLACES.items()]
    return pd.DataFrame(rows, columns=["node", "region", "latitude", "longitude"])


def _matrix() -> pd.DataFrame:
    long = _series().melt("time", var_name="row")
    shares = {"Bread": 0.5, "Cheese": 0.3, "Fruit": 0.2}
    table = pd.concat([long.assign(column=name, value=long["value"] * share) for name, share in shares.items()])
    table["value"] = (table["value"] + np.random.default_rng(1).standard_normal(len(table))).round(1)
    return table[["time", "row", "column", "value"]]


def _csv(table: Callable[[], pd.DataFrame]) -> Callable[[], bytes]:
    return lambda: f"{_TITLE}\n{table().to_csv(index=False)}".encode()


def _workbook() -> bytes:
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="xlsxwriter") as book:
        for sheet, table in {"series": _series(), "edges": _links(), "nodes": _nodes()}.items():
            table.to_excel(book, sheet_name=sheet, index=False, startrow=1)
            book.sheets[sheet].write(0, 0, _TITLE)
    return buffer.getvalue()


TEMPLATES = (
    Template("template.xlsx", "Workbook", "The series, the links and the nodes on three sheets.", _workbook),
    Template("template-series.csv", "Series", "A column of times, and a column for each node.", _csv(_series)),
    Template("template-network.csv", "Network", "A row for each link. The weight may be left out.", _csv(_links)),
    Template("template-nodes.csv", "Nodes", "A row for each node, with a category and coordinates.", _csv(_nodes)),
    Template("template-matrix.csv", "Matrix", "A row for each time, row and column of a matrix.", _csv(_matrix)),
)
