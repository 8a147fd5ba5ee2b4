"""Work that runs in the background, shows its progress, can be cancelled and survives a change of page."""

import logging
from collections.abc import Callable, Hashable
from threading import Event, Thread
from typing import Any, Generic, TypeVar

import streamlit as st

from engine.analysis import Analysis, analyse
from engine.errors import Cancelled, NetlagError
from engine.progress import Progress
from pages.ui.text import literal, show_error
from pages.ui.workspace import Workspace

T = TypeVar("T")

PATIENCE_SECONDS = 0.8  # Work that ends sooner than this never shows a progress bar.
UNEXPECTED = (
    "Something went wrong inside netlag, and it is not your doing. Your data and settings are unchanged. "
    "Try other settings; the details are in the window from which netlag was started."
)


def message_for(error: Exception) -> str:
    """Return what to tell the user about an error, logging one that no message was written for."""
    if isinstance(error, NetlagError):
        return str(error)
    if isinstance(error, MemoryError):
        return "This needs more memory than the computer has. Use fewer nodes or times, or a simpler model."
    logging.getLogger("netlag").error("Unexpected error", exc_info=error)
    return UNEXPECTED


class Job(Generic[T]):
    """Runs `work(progress)` in a thread. `key` identifies the inputs, so a stale result is never shown."""

    def __init__(self, key: Hashable, work: Callable[[Progress], T]) -> None:
        self.key = key
        self.done, self.message = 0.0, "Starting"
        self.result: T | None = None
        self.error: str | None = None
        self.finished, self.cancelled = Event(), Event()
        Thread(target=self._run, args=(work,), daemon=True).start()

    def cancel(self) -> None:
        if not self.finished.is_set():
            self.cancelled.set()

    def _report(self, done: float, message: str) -> None:
        if self.cancelled.is_set():
            raise Cancelled
        self.done, self.message = min(max(done, 0.0), 1.0), message

    def _run(self, work: Callable[[Progress], T]) -> None:
        try:
            self.result = work(self._report)
        except Cancelled:
            pass
        except Exception as error:  # noqa: BLE001 - a thread has no caller to raise to
            self.error = message_for(error)
        finally:
            self.finished.set()


def keep_running(workspace: Workspace, slot: str, key: Hashable, work: Callable[[Progress], T]) -> Job[T]:
    """Return the job in `slot`. Unless it has this `key`, it is first cancelled and replaced by `work`."""
    job = workspace.jobs.get(slot)
    if job is None or job.key != key:
        workspace.forget(slot)
        job = workspace.jobs[slot] = Job(key, work)
    return job


def background(
    workspace: Workspace,
    slot: str,
    key: Hashable,
    label: str,
    work: Callable[[Progress], T],
    meanwhile: Callable[[], None] | None = None,
) -> T | None:
    """Return the result of `work`, or None after drawing its progress, its error or that it was cancelled.

    A workspace runs one job in each `slot`; a new `key` replaces the old job. `meanwhile` draws partial
    results under the progress bar. `work` must not call Streamlit.
    """
    earlier = workspace.jobs.get(slot)
    if (job := keep_running(workspace, slot, key, work)) is not earlier:
        job.finished.wait(PATIENCE_SECONDS)
    if job.cancelled.is_set():
        st.info("Cancelled. Nothing was changed.", icon=":material/cancel:")
        if st.button("Run again", key=f"again {slot}"):
            workspace.forget(slot)
            st.rerun()
    elif not job.finished.is_set():
        _watch(job, slot, label, meanwhile)
    elif job.error is not None:
        show_error(job.error)
    else:
        return job.result
    return None


@st.fragment(run_every=0.3)
def _watch(job: Job[Any], slot: str, label: str, meanwhile: Callable[[], None] | None) -> None:
    if job.finished.is_set() or job.cancelled.is_set():
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.progress(job.done, literal(f"{label}: {job.message}"))
        st.button("Cancel", key=f"cancel {slot}", on_click=job.cancel, help="Stop this work.")
    if meanwhile is not None:
        meanwhile()


def require_analysis(workspace: Workspace) -> Analysis:
    """Return the fit of the current recipe, starting it if need be. Until there is one, the page ends here."""
    data, recipe = workspace.data, workspace.recipe
    assert data is not None

    def work(progress: Progress) -> Analysis:
        analysis = analyse(data, recipe, progress, cached=True)
        analysis.warnings  # noqa: B018 - the stability check can be slow, so it belongs in the background
        return analysis

    analysis = background(workspace, "fit", recipe.key, "Fitting", work)
    if analysis is None:
        with st.container(horizontal=True):
            st.page_link("pages/3_Choose.py", label="Change the model", icon=":material/tune:")
            st.page_link("pages/1_Data.py", label="Change the data", icon=":material/table:")
        st.stop()
    return analysis
