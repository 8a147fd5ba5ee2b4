"""Running a little JavaScript in the user's browser."""

import streamlit as st


def run_script(name: str, script: str) -> None:
    """Run `script`, which must hold none of the user's text. It takes no room on the page."""
    st.html(
        f'<div class="netlag-script" id="netlag-{name}"><script>{script}</script></div>', unsafe_allow_javascript=True
    )
