"""Which workspace is this browser's. A random cookie finds it again after a reload; no address ever does."""

import contextlib
import time
from threading import Thread

import streamlit as st

from pages.ui.scripts import run_script
from pages.ui.shelf import Shelf
from pages.ui.workspace import Workspace

_SWEEP_SECONDS = 20
_CLEARED = (
    "Your earlier work is no longer on the server: it was idle for too long, or room was needed. "
    "Open your saved project, or load the data again."
)
# A page can't send a header, so a script sets the cookie. It lasts until the browser closes.
_SET_COOKIE = """
document.cookie = "{name}={token}; path=/; SameSite=Strict" + (location.protocol === "https:" ? "; Secure" : "");
"""


@st.cache_resource(show_spinner=False)
def _shelf() -> Shelf:
    shelf = Shelf()

    def sweep() -> None:
        while True:
            time.sleep(_SWEEP_SECONDS)
            with contextlib.suppress(RuntimeError):  # A workspace changed as it was weighed: next time.
                shelf.sweep()

    Thread(target=sweep, name="netlag-sweep", daemon=True).start()
    return shelf


def current_workspace() -> Workspace:
    """Return this browser's workspace. The page frame calls it once in each run."""
    shelf, state = _shelf(), st.session_state
    # Cookies are shared by all the ports of a host, so two servers on one computer need two names.
    name = f"netlag-{st.get_option('server.port')}"
    token = state.get("workspace token") or st.context.cookies.get(name, "")
    workspace = shelf.find(token)
    if workspace is None:
        if state.get("workspace had data"):
            st.toast(_CLEARED, icon=":material/schedule:", duration="infinite")
        workspace = Workspace() if "workspace token" in state else state.get("workspace", Workspace())
        token = shelf.add(workspace)
    state.update({"workspace": workspace, "workspace token": token, "workspace had data": workspace.data is not None})
    run_script("cookie", _SET_COOKIE.format(name=name, token=token))
    return workspace
