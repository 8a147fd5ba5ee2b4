"""Share: the report, the tables, the project file and the code."""

import streamlit as st

from pages.ui.frame import page
from pages.ui.jobs import require_analysis
from pages.ui.open_project import check_against_saved
from pages.ui.share import code_panel, gallery_panel, pins_panel, project_card, report_card, tables_card
from pages.ui.widgets import lazy_tabs

with page(
    "Share", "Take your work with you: a report to send, tables to reuse, and a file to carry on from."
) as workspace:
    report, tables, project = st.columns(3)
    # The project can be saved while a fit runs, or after one has failed.
    with project:
        project_card(workspace)
    analysis = require_analysis(workspace)
    with report:
        report_card(workspace, analysis)
    with tables:
        tables_card(workspace, analysis)
    check_against_saved(workspace, analysis, confirm=True)

    panels = {"Report contents": pins_panel, "One figure or table": gallery_panel, "Show the code": code_panel}
    title, tab = lazy_tabs(workspace, "share", list(panels))
    with tab:
        panels[title](workspace, analysis)
