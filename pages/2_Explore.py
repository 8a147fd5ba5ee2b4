from pages.ui.frame import page

with page("Explore", "x", needs_data=False):
    pass
