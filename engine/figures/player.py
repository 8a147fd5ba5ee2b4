"""The controls under an animated figure."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from engine.figures.style import ACCENT, FAINT, GREY, plain


def player(labels: Sequence[str]) -> dict[str, Any]:
    """Return the layout of Play, Pause and a slider over frames that are named '0', '1' and so on."""

    def timing(milliseconds: int) -> dict[str, Any]:
        frame = {"duration": milliseconds, "redraw": True}
        return {"frame": frame, "transition": {"duration": 0}, "mode": "immediate", "fromcurrent": True}

    pace = int(np.clip(12_000 / len(labels), 220, 800))
    buttons = [
        {"label": "Play", "method": "animate", "args": [None, timing(pace)]},
        {"label": "Pause", "method": "animate", "args": [[None], timing(0)]},
    ]
    steps = [
        {"label": plain(label), "method": "animate", "args": [[str(k)], timing(0)]} for k, label in enumerate(labels)
    ]
    corner = {"x": 0, "y": 0, "xanchor": "left", "yanchor": "top"}
    # Plotly paints a hovered button near-white in any theme, so the buttons are light with dark words.
    menu = {"type": "buttons", "direction": "left", "showactive": False, "buttons": buttons, "pad": {"t": 22}}
    menu |= {"bgcolor": "#E3EEF5", "bordercolor": FAINT, "font": {"color": "#1B3F7A"}}
    slider: dict[str, Any] = {
        "steps": steps,
        "pad": {"l": 150, "r": 20, "t": 0},
        "bgcolor": ACCENT,
        "activebgcolor": ACCENT,
    }
    slider |= {"borderwidth": 0, "tickcolor": GREY, "ticklen": 4, "minorticklen": 0, "font": {"size": 11}}
    slider |= {"currentvalue": {"xanchor": "right", "offset": 6, "font": {"size": 16}}}
    return {"updatemenus": [menu | corner], "sliders": [slider | corner], "margin": {"b": 80}}
