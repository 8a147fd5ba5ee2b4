"""The button that swaps a simulated study for the real data."""

import streamlit as st

from engine.studies.downloads import by_hand, damaged, fetch
from engine.studies.study import Study
from engine.words import count
from pages.ui.frame import open_study
from pages.ui.jobs import background
from pages.ui.text import literal, show_warnings
from pages.ui.workspace import Workspace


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
        workspace.scratch[slot] = True
    if workspace.scratch.get(slot):
        st.dialog("Get the real data", width="medium", on_dismiss=close)(_dialog)(workspace, study, slot)


def _dialog(workspace: Workspace, study: Study, slot: str) -> None:
    st.write(
        f"This downloads {count(len(study.downloads), 'file')} from the internet, once. The study then starts afresh "
        "with the real data, without your present settings and pins."
    )
    show_warnings(damaged(study.downloads))
    job = workspace.jobs.get(slot)
    if job is None or job.error is not None:
        if st.button("Download" if job is None else "Try again", type="primary", help="Start the download."):
            workspace.jobs.pop(slot, None)
        elif job is None:
            st.caption(literal(by_hand(study.downloads)))
            return
    if background(workspace, slot, study.name, "Downloading", lambda progress: fetch(study.downloads, progress)):
        open_study(workspace, study.name)
        st.rerun()
