"""The upload boxes, and the templates."""

from pathlib import PurePath
from typing import Any

import streamlit as st

from engine.data.readers import File
from engine.data.readers.templates import TEMPLATES
from pages.ui.text import literal
from pages.ui.widgets import on_edit
from pages.ui.wizard.draft import Draft

_BOXES = {
    "series": (
        "Series: values over time",
        "CSV, TSV, Excel, Parquet, .rds or .rda. Times may run down or across, or each value may have its own row. "
        "One workbook may hold the series, the links and the nodes on separate sheets.",
    ),
    "network": (
        "Network (optional)",
        "A list of links, a square table, GraphML, GEXF, GAL or a GNARnet. With none, build one on the Network tab.",
    ),
    "nodes": (
        "Nodes (optional)",
        "A row for each node, with its categories and covariates. Add latitude and longitude to get maps.",
    ),
    "regions": ("Regions for maps", "GeoJSON outlines in which some property holds the nodes' names or codes."),
    "drivers": (
        "Drivers",
        "Outside series that may help to predict, such as weather: one column for all nodes, or one for each. "
        "A driver takes the name of its file.",
    ),
    "column_network": ("Column network", "For a matrix at each time: links among its columns. Network links its rows."),
    "columns": ("Column table", "For a matrix at each time: a row for each of its columns, with any coordinates."),
}


def upload_boxes(draft: Draft) -> None:
    slots = list(_BOXES)
    for slot in slots[:3]:
        _box(draft, slot)
    with st.expander("More files: regions, drivers, matrix"):
        for slot in slots[3:]:
            _box(draft, slot)


def _box(draft: Draft, slot: str) -> None:
    label, help = _BOXES[slot]
    key = f"upload {slot} {draft.generation}"

    def changed(value: Any) -> None:
        if slot == "drivers":
            roles = {f"driver_{PurePath(upload.name).stem.replace('=', '-')}": upload for upload in value}
        else:
            roles = {} if value is None else {slot: value}
        draft.put(slot, {role: File(upload.name, upload.getvalue()) for role, upload in roles.items()})

    held = draft.held(slot)
    if held and not st.session_state.get(key):
        # An upload box comes back empty after a change of page, though the draft still has its file.
        with st.container(gap="xxsmall"):
            st.markdown(f":small[{label}]", help=help)
            with st.container(horizontal=True, vertical_alignment="center", border=True, wrap=False):
                st.caption(literal(", ".join(file.label for file in held.values())))
                st.button("Remove", key=f"remove {slot}", type="tertiary", on_click=draft.put, args=(slot, {}))
    elif slot == "drivers":
        st.file_uploader(label, key=key, help=help, on_change=on_edit(key, changed), accept_multiple_files=True)
    else:
        st.file_uploader(label, key=key, help=help, on_change=on_edit(key, changed))


def template_buttons() -> None:
    with st.container(horizontal=True, gap="xsmall"):
        for template in TEMPLATES:
            st.download_button(
                template.title,
                template.build,
                template.name,
                icon=":material/download:",
                help=template.about,
                on_click="ignore",
            )
