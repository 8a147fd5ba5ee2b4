"""Glossary: the words that the other pages use."""

import tomllib

import streamlit as st

from engine.paths import ASSETS
from pages.ui.frame import page
from pages.ui.text import literal

with page("Glossary", "The words used on the other pages.", needs_data=False):
    wanted = st.text_input("Find a word", width=340, help="Searches the words and their meanings.").strip().casefold()
    topics = tomllib.loads((ASSETS / "glossary.toml").read_text(encoding="utf-8"))
    found = {
        topic: [
            f"**{word}.** {literal(meaning)}"
            for word, meaning in words.items()
            if wanted in f"{word} {meaning}".casefold()
        ]
        for topic, words in topics.items()
    }
    for topic, lines in found.items():
        if lines:
            st.subheader(topic, anchor=False)
            st.markdown("\n\n".join(lines), width=860)
    if not any(found.values()):
        st.info("No entry has that word. Try a shorter part of it.", icon=":material/search_off:")
