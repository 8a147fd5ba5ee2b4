"""The button that swaps a simulated study for the real data."""

import streamlit as st

from engine.studies.downloads import by_hand, damaged, fetch
from engine.studies.study import Study
from engine.words import count
from pages.ui.frame import open_study
from pages.ui.jobs import background
from pages.ui.text import literal, show_warnings
from pages.ui.workspace import Workspace

_ASKING, _AGREED = "asking", "agreed"


def real_data_button(workspace: Workspace, study: Study) -> None:
    """Draw the button. Its dialog asks before anything is fetched, and reopens the study on success."""
    slot = f"download {study.name}"

    def close() -> None:
        workspace.scratch.pop(slot, None)
        if job := workspace.jobs.pop(slot, None):
            job.cancel()

    if st.button(
        "Get the real data",
        key=slot,
        icon=":material/download:",
        help="Download the study's real data, once, and use it in place of the simulation.",
    ):
        workspace.scratch[slot] = _ASKING
    if workspace.scratch.get(slot):
        st.dialog("Get the real data", width="medium", on_dismiss=close)(_dialog)(workspace, study, slot)


def _dialog(workspace: Workspace, study: Study, slot: str) -> None:
    st.write(
        f"This downloads {count(len(study.downloads), 'file')} from the internet, once. The study then starts afresh "
        "with the real data, without your present settings and pins."
    )
    show_warnings(damaged(study.downloads))
    if workspace.scratch.get(slot) == _ASKING:
        st.caption(literal(by_hand(study.downloads)))
        st.button(
            "Download",
            type="primary",
            help="Start the download.",
            on_click=workspace.scratch.update,
            args=({slot: _AGREED},),
        )
    elif background(workspace, slot, study.name, "Downloading", lambda progress: fetch(study.downloads, progress)):
        open_study(workspace, study.name)
        st.rerun()
    elif workspace.jobs[slot].error is not None:
        st.button("Try again", help="Start the download again.", on_click=workspace.forget, args=(slot,))
