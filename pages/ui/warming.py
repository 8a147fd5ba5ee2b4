"""Loading libraries while the user reads the first page, so that the first click doesn't wait for them."""

import time
from importlib import import_module
from threading import Thread

import streamlit as st

from engine.models import FAMILIES, warm_up

_MODULES = ("explore", "correlation", "results", "groups", "forecasts", "maps", "network")


def _warm() -> None:
    time.sleep(0.3)  # Let the page reach the browser first.
    import plotly.graph_objects as go
    import plotly.io

    for name in _MODULES:
        import_module(f"engine.figures.{name}")
    plotly.io.to_json(go.Figure([go.Scatter(), go.Bar(), go.Heatmap(), go.Choropleth(), go.Scattergeo()]))
    for name in FAMILIES:
        warm_up(name)


@st.cache_resource(show_spinner=False)
def start_warming() -> None:
    """Start the loading, once in the life of the server."""
    Thread(target=_warm, name="netlag-warm", daemon=True).start()
