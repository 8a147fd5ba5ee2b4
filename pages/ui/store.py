"""Where each browser's workspace is kept."""

import streamlit as st

from pages.ui.workspace import Workspace


def current_workspace() -> Workspace:
    """Return this browser's workspace. The page frame calls it once in each run."""
    return st.session_state.setdefault("workspace", Workspace())
