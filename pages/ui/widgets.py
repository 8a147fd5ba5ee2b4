"""Widgets that show a value kept elsewhere, so that it survives a change of page or a reload."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import streamlit as st

from pages.ui.text import literal
from pages.ui.workspace import Workspace

T = TypeVar("T")


def on_edit(key: str, save: Callable[[Any], object]) -> Callable[[], None]:
    """Return a callback that passes the widget's value to `save`, unless it is the one already on show.

    Streamlit keeps the callback of a widget that has left the page, and calls it as if for an edit when a browser
    that lags behind sends that widget's value once more.
    """
    shown = st.session_state.get(key)

    def callback() -> None:
        nonlocal shown
        if (value := st.session_state.get(key, shown)) != shown:
            shown = value
            save(value)

    return callback


def bound(key: str, value: Any, save: Callable[[Any], object]) -> dict[str, Any]:
    """Return the keyword arguments that make any widget show `value` and pass a new one to `save`."""
    st.session_state[key] = value
    return {"key": key, "on_change": on_edit(key, save)}


def kept(workspace: Workspace, name: str, default: Any, allowed: Sequence[Any] | None = None) -> dict[str, Any]:
    """Like `bound`, for a page's own setting, which lives in `workspace.choices`."""
    value = workspace.choices.get(name, default)
    if allowed is not None and value not in allowed:
        value = default
    return bound(f"choice {name}", value, lambda new: workspace.choices.update({name: new}))


def switch(workspace: Workspace, name: str, label: str, choices: Sequence[str], help: str) -> str:
    """Draw a row of a few choices, of which exactly one is on, and return it."""
    chosen = st.segmented_control(
        label,
        choices,
        required=True,
        format_func=literal,
        help=help,
        **kept(workspace, name, choices[0], choices),
    )
    return chosen or choices[0]


def lazy_tabs(workspace: Workspace, name: str, titles: Sequence[str]) -> tuple[str, Any]:
    """Draw tabs, and return the open one's title and container, so that only it need be computed."""
    labels = [literal(title) for title in titles]
    slot = f"tab {name}"
    title = workspace.choices.get(slot, "")
    position = list(titles).index(title) if title in titles else 0

    def save(label: str) -> None:
        workspace.choices[slot] = dict(zip(labels, titles, strict=True)).get(label)

    return titles[position], st.tabs(labels, **bound(slot, labels[position], save))[position]
