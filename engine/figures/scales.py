"""Colour scales and small print that maps, networks and heatmaps share."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from engine.figures.style import DIVERGING, GREY, SEQUENTIAL, plain, plains

_FEW = 200  # Past this many values, the most extreme 1% at each end no longer stretch the scale.


def number(value: float) -> str:
    """Return a value to three figures, and a large one in full."""
    return f"{value:,.0f}" if 999.5 <= abs(value) < 1e15 else f"{value:.3g}"


def compact(values: np.ndarray) -> np.ndarray:
    """Halve what is sent to the browser, unless that would blur the differences between values."""
    seen = values[np.isfinite(values)]
    fits = seen.size and 1e-30 < np.abs(seen).max() < min(1e30, 1e3 * np.ptp(seen))
    return values.astype(np.float32) if fits else values


def straddles_zero(values: np.ndarray) -> bool:
    """Whether enough values lie on each side of zero for a scale centred on it."""
    seen = values[np.isfinite(values)]
    return bool(seen.size and 0.05 < np.mean(seen < 0) < 0.95)


def colour_range(values: np.ndarray, signed: bool) -> tuple[float, float]:
    """Return the ends of a colour scale, which are equal and opposite if `signed`."""
    seen = values[np.isfinite(values)]
    if not seen.size:
        return (-1.0, 1.0) if signed else (0.0, 1.0)
    low, high = float(seen.min()), float(seen.max())
    if seen.size > _FEW:
        inner = np.quantile(seen, [0.01, 0.99])
        # Values that are nearly all alike, such as a shock that has reached few nodes, keep their extremes.
        if inner[1] - inner[0] > 0.05 * (high - low):
            low, high = inner.tolist()
    if signed:
        high = max(abs(low), abs(high)) or 1.0
        return -high, high
    return (low, high) if high > low else (low - 1, high + 1)


def colour_axis(values: np.ndarray, label: str, signed: bool) -> dict[str, Any]:
    """Return plotly's `coloraxis` for values."""
    low, high = colour_range(values, signed)
    title = {"text": "<br>".join(plains(textwrap.wrap(label, 36))), "side": "right"}
    bar = {"title": title, "thickness": 12, "len": 0.8, "outlinewidth": 0}
    return {"colorscale": DIVERGING if signed else SEQUENTIAL, "cmin": low, "cmax": high, "colorbar": bar}


def with_notes(figure: go.Figure, notes: Sequence[str]) -> go.Figure:
    """Say under the title what was sampled, averaged or left out."""
    if text := " ".join(filter(None, notes)):
        subtitle = {"text": plain(text), "font": {"size": 12, "color": GREY}}
        figure.update_layout(title={"subtitle": subtitle}, margin={"t": 72})
    return figure
