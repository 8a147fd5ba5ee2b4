from pages.ui.frame import page

with page("Data", "x", needs_data=False):
    pass
