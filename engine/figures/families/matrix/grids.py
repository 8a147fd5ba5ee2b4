"""What the figures of matrix data share: its two sides, and heatmaps that stay small at any size."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from engine.analysis import Prepared
from engine.data.dataset import Dataset
from engine.data.network import Network
from engine.data.transforms import units
from engine.figures.scales import colour_axis, with_notes
from engine.figures.style import new_figure, plain, plains
from engine.models.matrix.panel import matrix_series

_MOST_DRAWN = 300


@dataclass(frozen=True)
class Side:
    """The rows or the columns. `name` is `row` or `column`, and `noun` what the data calls one of them."""

    name: str
    noun: str
    names: tuple[str, ...]
    network: Network | None

    @property
    def is_columns(self) -> bool:
        return self.name == "column"

    @property
    def title(self) -> str:
        return self.noun.capitalize()

    @property
    def plural(self) -> str:
        return f"{self.title}s"


def sides(data: Dataset) -> tuple[Side, Side]:
    series, (row, column) = matrix_series(data), data.source.axes
    return Side("row", row, series.rows, data.network), Side("column", column, series.columns, data.column_network)


def quantity(prepared: Prepared) -> str:
    return units(prepared.data.source.quantity, prepared.recipe.transforms)


def mean_of_seen(values: np.ndarray, axis: int | tuple[int, ...]) -> np.ndarray:
    """Average what was observed, giving NaN where nothing was."""
    seen = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        return values.sum(axis=axis, where=seen) / seen.sum(axis=axis)


def quantiles_of_seen(values: np.ndarray, shares: Sequence[float]) -> np.ndarray:
    """Return quantiles along each row, with shape (shares, rows)."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # A row with nothing in it is rightly NaN.
        return np.nanquantile(values, shares, axis=1)


def hover_text(text: str) -> str:
    """Escape text for a hover template, which also reads %{...}."""
    return plain(text).replace("%{", "% {")


def name_axis(title: str, **more: Any) -> dict[str, Any]:
    return {"type": "category", "showgrid": False, "title": {"text": plain(title)}, "tickfont": {"size": 11}, **more}


def heatmap(
    values: np.ndarray,
    rows: Sequence[str],
    columns: Sequence[str],
    *,
    title: str,
    label: str,
    axes: tuple[str, str],
    signed: bool = False,
    height: int = 480,
) -> go.Figure:
    """Draw a matrix. Past a few hundred rows or columns it draws an even sample of them, and says so."""
    kept = [np.unique(np.linspace(0, size - 1, min(size, _MOST_DRAWN)).round().astype(int)) for size in values.shape]
    notes = [
        f"Showing {len(part):,} of {size:,} {noun.lower()}s, evenly spaced."
        for part, size, noun in zip(kept, values.shape, axes, strict=True)
        if len(part) < size
    ]
    shown = values[np.ix_(*kept)]
    figure = new_figure(title, height=height, coloraxis=colour_axis(shown, label, signed))
    figure.add_heatmap(
        z=shown.astype(np.float32),
        y=plains(rows[k] for k in kept[0]),
        x=plains(columns[k] for k in kept[1]),
        coloraxis="coloraxis",
        hoverongaps=False,
        hovertemplate=f"%{{y}} | %{{x}}<br>{hover_text(label)}: %{{z:,.3~r}}<extra></extra>",
    )
    figure.update_layout(xaxis=name_axis(axes[1]), yaxis=name_axis(axes[0], autorange="reversed"))
    return with_notes(figure, notes)
