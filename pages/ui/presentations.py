"""The two kinds of presentation: a study's story, and the user's pinned figures."""

from functools import partial

import streamlit as st

from engine.analysis import analyse, prepare
from engine.data.dataset import Dataset
from engine.figures.catalogue import data_exhibits
from engine.progress import Progress
from engine.sharing.pin import Pin
from engine.studies import get_study
from engine.studies.story import Scene, find_exhibit, rehearse, stage, what_if_control
from pages.ui.frame import PAGES, open_study
from pages.ui.jobs import keep_running
from pages.ui.slides import Slide, present
from pages.ui.text import literal
from pages.ui.widgets import bound
from pages.ui.workspace import Workspace


def start(study: str | None = None) -> None:
    """Go to the first step of a study's story, or of the pinned figures."""
    st.switch_page(PAGES["Present"][0], query_params={"study": study} if study else {"step": "1"})


def present_study(workspace: Workspace, name: str) -> None:
    study = get_study(name)
    data = study.load()

    def adopt() -> None:
        if workspace.data is None or workspace.data.digest != data.digest:
            open_study(workspace, name)

    steps = study.story(data)
    slides = [Slide(step.key, step.title, partial(stage, study, data, step), what_if_control(step)) for step in steps]
    present(workspace, data, slides, adopt)
    keep_running(workspace, "rehearsal", data.digest, partial(rehearse, study, data))


def _stage_pin(data: Dataset, pin: Pin, setting: str | None, progress: Progress) -> Scene:
    prepared = prepare(data, pin.recipe, cached=True)
    exhibit = next((each for each in data_exhibits(prepared) if each.key == pin.exhibit), None)
    exhibit = exhibit or find_exhibit(analyse(data, pin.recipe, progress, cached=True), pin.exhibit)
    choice = exhibit.resolve(setting or pin.choice)
    drawing, finding = exhibit.drawn(prepared.recipe, choice)
    # The caption was written for the pinned choice, and may be untrue of another.
    headline = pin.caption if choice == exhibit.resolve(pin.choice) else finding
    return Scene(
        prepared.recipe,
        exhibit,
        choice,
        drawing,
        "" if headline == exhibit.title else headline,
        exhibit.control,
        choice,
    )


def present_pins(workspace: Workspace, data: Dataset) -> None:
    slides = [
        Slide(str(k), "", partial(_stage_pin, data, pin), identity=pin) for k, pin in enumerate(workspace.pins, start=1)
    ]
    present(workspace, data, slides, lambda: None)


def edit_pins(workspace: Workspace) -> None:
    """List the pinned figures, with their captions and buttons to reorder and remove them."""
    pins = workspace.pins

    def swap(one: int, other: int) -> None:
        pins[one], pins[other] = pins[other], pins[one]

    def recaption(k: int, text: str) -> None:
        pins[k] = pins[k].model_copy(update={"caption": text})

    for k, pin in enumerate(pins):
        with st.container(horizontal=True, vertical_alignment="bottom", wrap=False, gap="xsmall"):
            st.text_input(
                literal(f"Caption {k + 1}: {pin.exhibit.replace('-', ' ')}{f', {pin.choice}' if pin.choice else ''}"),
                help="The sentence above this figure, in the presentation and in the report.",
                **bound(f"caption {k}", pin.caption, partial(recaption, k)),
            )
            for words, icon, other in (("Earlier", "arrow_upward", k - 1), ("Later", "arrow_downward", k + 1)):
                st.button(
                    words,
                    key=f"pin {words} {k}",
                    icon=f":material/{icon}:",
                    disabled=not 0 <= other < len(pins),
                    on_click=swap,
                    args=(k, other),
                )
            st.button("Remove", key=f"pin remove {k}", icon=":material/delete:", on_click=workspace.unpin, args=(pin,))
