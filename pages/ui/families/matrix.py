"""Choosing the matrix network model's shrinkage."""

from typing import Any

import streamlit as st

from engine.analysis import Prepared
from engine.figures.catalogue import data_exhibits
from engine.models.matrix.options import MatrixOptions
from pages.ui.exhibits import show_section
from pages.ui.forms import options_form
from pages.ui.jobs import require_analysis
from pages.ui.workspace import Workspace

_CLICKABLE = ("row_penalty", "column_penalty", "rank")


def choose(workspace: Workspace, prepared: Prepared) -> None:
    options: MatrixOptions = prepared.options
    plots, settings = st.columns([2, 1], gap="medium")
    with settings:
        options_form(workspace, prepared)
        if any(getattr(options, name) != "auto" for name in _CLICKABLE):
            st.button(
                "Tune it for me again",
                icon=":material/undo:",
                help="Forget the points that you clicked, and use the settings with the least held-out error.",
                on_click=lambda: workspace.set_options(**dict.fromkeys(_CLICKABLE, "auto")),
            )

    def clicked(point: Any) -> None:
        workspace.set_options(**{point[0]: point[1]})

    with plots:
        require_analysis(workspace)  # Both plots come from the tuning that a fit does.
        show_section(workspace, data_exhibits(prepared), "choose", clicked)
        st.caption("The best settings are chosen for you. Click a point to use it instead.")
