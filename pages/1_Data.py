"""Data: load files, build a network, apply transforms, or simulate."""

from pages.ui.frame import page
from pages.ui.network_builder import network_panel
from pages.ui.simulate import simulate_panel
from pages.ui.transforms import transforms_panel
from pages.ui.widgets import lazy_tabs
from pages.ui.wizard.panel import load_panel

PANELS = {"Load": load_panel, "Network": network_panel, "Transforms": transforms_panel, "Simulate": simulate_panel}

with page("Data", "Bring your files, check what was read, and prepare it for a model.", needs_data=False) as workspace:
    title, tab = lazy_tabs(workspace, "data", list(PANELS))
    with tab:
        PANELS[title](workspace)
