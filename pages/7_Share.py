from pages.ui.frame import page

with page("Share", "x", needs_data=False):
    pass
