from pages.ui.frame import page

with page("Forecast", "x", needs_data=False):
    pass
