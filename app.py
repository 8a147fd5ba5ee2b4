"""Home: the gallery of case studies, and the ways to start on one's own data."""

import streamlit as st

from engine.paths import ASSETS
from engine.studies import STUDIES, get_study
from pages.ui.frame import badge, go_to, open_study, page

with page("Home", needs_data=False) as workspace:
    st.title("See how change travels through a network", anchor=False)
    for name in STUDIES:
        study = get_study(name)
        st.markdown(f"{study.title} {badge(study.simulated)} {ASSETS.name}")
        if st.button("Open", key=f"open {name}"):
            open_study(workspace, name)
            go_to("Fit")
