"""Loading libraries while the user reads Home, so that the first click doesn't wait for them."""

import json
import time
from importlib import import_module
from pathlib import Path
from threading import Lock, Thread

import plotly.graph_objects as go
import plotly.io
import streamlit as st

from engine.models import FAMILIES, get_family, warm_up
from pages.ui.scripts import run_script

_MODULES = ("explore", "correlation", "results", "groups", "forecasts", "maps", "network")

# Streamlit fetches the code of each kind of element on first use, and plotly's takes over a second to start.
# If a release renames these files, nothing is fetched early and nothing breaks.
_PARTS = (
    *("PlotlyChart", "Selectbox", "ButtonGroup", "DownloadButton", "NumberInput"),
    *("Checkbox", "FileUploader", "DataFrame", "Multiselect", "TextInput"),
)
_FETCH = """window.netlagWarm ??= setTimeout(() => requestAnimationFrame(() => {{
    const base = document.querySelector("script[type=module]").src;
    for (const file of {files}) import(new URL(file, base)).catch(() => {{}});
}}), 600);"""

# Two threads that import parts of one package can deadlock, so pages wait while the imports here go on.
_importing = Lock()


def _warm() -> None:
    time.sleep(0.2)  # Let the page reach the browser first.
    with _importing:
        for name in _MODULES:
            import_module(f"engine.figures.{name}")
        list(map(get_family, FAMILIES))
        plotly.io.to_json(go.Figure([go.Scatter(), go.Bar(), go.Heatmap(), go.Choropleth(), go.Scattergeo()]))
    for name in FAMILIES:
        warm_up(name)


@st.cache_resource(show_spinner=False)
def _start() -> str:
    """Start the server's loading, once in its life, and return the script that does the same for a browser."""
    Thread(target=_warm, name="netlag-warm", daemon=True).start()
    folder = Path(st.__file__).parent / "static" / "static" / "js"
    return _FETCH.format(files=json.dumps([file.name for part in _PARTS for file in folder.glob(f"{part}.*.js")]))


def start_warming() -> None:
    run_script("warming", _start())


def await_warming() -> None:
    with _importing:
        pass
