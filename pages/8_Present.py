from pages.ui.frame import page

with page("Present", "x", needs_data=False):
    pass
