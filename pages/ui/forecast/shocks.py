"""Shocks: strike a node or a group, and see who passes on and takes in the most."""

from collections.abc import Mapping

import streamlit as st

from engine.analysis import Analysis
from engine.figures.exhibit import Exhibit
from engine.figures.forecasts import SHOCK_KEYS
from engine.models.checks import stability_warning
from pages.ui.exhibits import show_exhibit
from pages.ui.text import show_warnings
from pages.ui.widgets import switch
from pages.ui.workspace import Workspace


def shock_panel(workspace: Workspace, analysis: Analysis, listed: Mapping[str, Exhibit]) -> None:
    views = {listed[key].title: listed[key] for key in SHOCK_KEYS if key in listed}
    if not views:
        st.info("This model has no shocks to follow.", icon=":material/info:")
        return
    show_warnings(stability_warning(analysis.fit.system))
    exhibit = views[switch(workspace, "shock view", "View", list(views), "Follow one shock, or rank all the nodes.")]
    if exhibit.control is not None:
        # Every view shows the same shock, so the choice made in the last one carries over.
        last = workspace.scratch.get("last shock view", exhibit.key)
        if last in workspace.choices:
            workspace.choices[exhibit.key] = workspace.choices[last]
        workspace.scratch["last shock view"] = exhibit.key
    show_exhibit(workspace, exhibit)
