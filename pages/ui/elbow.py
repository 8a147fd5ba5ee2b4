"""The Choose step of the families that discover groups: the score of each number of groups, which can be clicked."""

from dataclasses import replace

import streamlit as st

from engine.analysis import Prepared
from engine.figures.elbow import Scores, elbow_exhibit, remembered_scores, scores_key
from pages.ui.exhibits import show_exhibit
from pages.ui.forms import options_form
from pages.ui.jobs import background
from pages.ui.workspace import Workspace


def elbow_step(workspace: Workspace, prepared: Prepared, scores: Scores, criterion: str) -> None:
    """Draw the family's options beside the plot. A click on a point sets the option `groups`."""
    plot, settings = st.columns([2, 1], gap="medium")
    with settings:
        options_form(workspace, prepared)
    with plot:
        ready = background(
            workspace,
            "elbow",
            scores_key(prepared),
            "Comparing numbers of groups",
            lambda progress: remembered_scores(prepared, scores, progress),
        )
        if ready is not None:
            exhibit = elbow_exhibit(prepared, scores, criterion)
            exhibit = replace(exhibit, slow=False, guide=f"Click a point to use that many groups. {exhibit.guide}")
            show_exhibit(workspace, exhibit, lambda point: workspace.set_options(groups=int(point[0])))
