"""Explore: the series, their gaps, the network and the map, before any model."""

import streamlit as st

from engine.figures.catalogue import data_exhibits
from pages.ui.exhibits import show_section
from pages.ui.frame import link, page
from pages.ui.text import literal

with page("Explore", "Look at the series and the network before choosing a model.") as workspace:
    prepared = workspace.prepared()
    data = prepared.data
    show_section(workspace, data_exhibits(prepared), "explore")
    if data.network is None:
        st.info("There is no network yet, and most models need one. Build one on the Data page.", icon=":material/hub:")
    if data.notes:
        with st.expander(f"Notes on this data ({len(data.notes)})"):
            st.markdown("\n".join(f"- {literal(note)}" for note in data.notes))
    with st.container(horizontal=True):
        link("Choose", "Next: choose a model")
        link("Data", "Change the network or transforms")
