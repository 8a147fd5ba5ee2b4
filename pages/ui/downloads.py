"""The Download menu under a figure or a table. No file is made until someone asks for it."""

import hashlib
from collections.abc import Callable

import pandas as pd
import streamlit as st

from engine.figures.exhibit import Drawing, Html
from engine.sharing.tables import EXCEL_COLUMNS, file_stem, to_csv, to_excel, to_latex
from engine.sharing.templates import template

EXCEL = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_IMAGES = {
    "png": ("PNG image", "A sharp picture on white, for slides and documents."),
    "svg": ("SVG image", "A drawing that scales to any size, for print and editing."),
}
_STYLE = """<style>
.netlag-save { display: block; padding: .45rem 0; border: 0; background: none; color: inherit; font: inherit; }
.netlag-save:hover, .netlag-save:focus-visible { color: #2B7BBA; cursor: pointer; }
.netlag-save:disabled { opacity: .5; cursor: progress; }
</style>"""
_LISTEN = """
if (!window.netlagListening) document.addEventListener("click", ({ target }) => {
  if (target.matches?.(".netlag-save")) netlagSave(target, document.querySelector(target.dataset.menu));
});
window.netlagListening = true;
"""


def download_menu(drawing: Drawing, name: str, key: str) -> None:
    """Draw the menu for `drawing`, which must be the last figure or table above it. `name` names the files."""
    stem, key = file_stem(name), f"download-{hashlib.sha256(key.encode()).hexdigest()[:12]}"

    def offer(label: str, suffix: str, mime: str, make: Callable[[], bytes], help: str) -> None:
        st.download_button(
            label, make, f"{stem}.{suffix}", mime, key=f"{key} {suffix}", help=help, on_click="ignore", type="tertiary"
        )

    menu = st.popover("Download", icon=":material/download:", type="tertiary", key=key, help="Save this as a file.")
    with menu, st.container(gap=None):
        if isinstance(drawing, pd.DataFrame):
            offer("CSV", "csv", "text/csv", lambda: to_csv(drawing), "Plain text that any program reads.")
            if drawing.shape[1] <= EXCEL_COLUMNS:
                offer("Excel", "xlsx", EXCEL, lambda: to_excel({name: drawing}), "A workbook with one sheet.")
            offer("LaTeX", "tex", "application/x-tex", lambda: to_latex(drawing, name), "A table for a paper.")
            return
        buttons = "".join(
            f'<button class="netlag-save" title="{help}" data-format="{suffix}" data-name="{stem}" '
            f'data-menu=".st-key-{key}">{label}</button>'
            for suffix, (label, help) in _IMAGES.items()
        )
        script = f"<script>{template('save_figure.js')}{_LISTEN}</script>"
        st.html(f"<div>{_STYLE}{buttons}{script}</div>", unsafe_allow_javascript=True)
        if isinstance(drawing, Html):
            offer("Web page", "html", "text/html", lambda: drawing.page.encode(), "The drawing, still interactive.")
