"""The Transforms tab of the Data page: an ordered list of steps, and the series that they give."""

from collections.abc import Sequence

import streamlit as st

from engine.analysis import Prepared, prepare
from engine.cache import remember
from engine.data.series import Series
from engine.data.times import as_dates, time_labels
from engine.data.transforms import PERIODS, TITLES, describe, units
from engine.errors import NetlagError
from engine.figures.panels import series_chart
from engine.recipe import NetworkRecipe
from pages.ui.exhibits import show_drawing
from pages.ui.text import literal, show_error, show_warnings
from pages.ui.widgets import kept, switch
from pages.ui.workspace import Workspace

_ADVICE = {
    "log": "For positive values whose swings grow with their level, such as prices or pollution.",
    "log1p": "Like the log, for counts that can be zero.",
    "difference": "For series that drift up or down. After a log, it gives growth rates.",
    "standardise": "Puts large and small nodes on one scale, with a mean of 0 and a spread of 1.",
    "centre": "Takes out each node's own mean, leaving its ups and downs.",
    "centre-time": "Takes out what all nodes share at each time. Forecasts can't be turned back from this.",
    "aggregate": "Combines times into longer ones, such as days into months.",
    "window": "Keeps only part of the history.",
}
_REFUSAL = "transform refusal"
_BLOCKS = "A number of times"
_MOST_IN_A_LIST = 2000


def transforms_panel(workspace: Workspace) -> None:
    if workspace.data is None:
        st.info("Load a series first. Then you can transform it here.", icon=":material/info:")
        return
    form, preview = st.columns([1, 2], gap="medium")
    steps = workspace.recipe.transforms
    with form:
        # The steps come first, so that one which doesn't suit the data can always be removed.
        _list_steps(workspace, steps)
        prepared = prepare(workspace.data, workspace.recipe.change(network=NetworkRecipe()), cached=True)
        with st.container(border=True):
            step = _new_step(workspace, prepared.data.series)
            st.button(
                "Add this step",
                type="primary",
                icon=":material/add:",
                help="It applies after the steps above. Your data itself is never changed.",
                on_click=_apply,
                args=(workspace, (*steps, step)),
            )
    with preview:
        if refusal := workspace.scratch.pop(_REFUSAL, None):
            show_error(refusal)
        _preview(prepared)


def _apply(workspace: Workspace, steps: Sequence[str]) -> None:
    """Use these steps if they suit the data, and otherwise leave the work as it was."""
    assert workspace.data is not None
    try:
        recipe = workspace.recipe.change(transforms=tuple(steps))
        if steps:
            prepare(workspace.data, recipe, cached=True)
    except NetlagError as error:
        workspace.scratch[_REFUSAL] = f"Nothing was changed. {error}"
    else:
        workspace.use(recipe)


def _list_steps(workspace: Workspace, steps: tuple[str, ...]) -> None:
    if not steps:
        st.caption("No transforms: models see the values as they were loaded.")
        return
    with st.container(gap=None):
        for k, step in enumerate(steps):
            others = (*steps[:k], *steps[k + 1 :])
            actions = {"Remove": (":material/close:", "Take this step out.", others)}
            if k:
                earlier = (*others[: k - 1], step, *others[k - 1 :])
                actions = {"Earlier": (":material/arrow_upward:", "Do this one step sooner.", earlier)} | actions
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(f"**{k + 1}\\.** {literal(describe(step))}", width="stretch")
                for name, (icon, help, result) in actions.items():
                    st.button(
                        "" if name == "Earlier" else name,
                        key=f"transform {name} {k}",
                        icon=icon,
                        type="tertiary",
                        help=help,
                        on_click=_apply,
                        args=(workspace, result),
                    )


def _new_step(workspace: Workspace, series: Series) -> str:
    names = list(TITLES)
    name = st.selectbox(
        "Add a transform",
        names,
        format_func=TITLES.__getitem__,
        help="Models work best on series with a steady level and a steady spread.",
        **kept(workspace, "transform", names[0], names),
    )
    st.caption(_ADVICE[name])
    if name == "aggregate":
        return f"aggregate:{_period(workspace, series)}"
    if name == "window":
        labels = time_labels(series.times)
        return f"window:{_time(workspace, 'From', labels, labels[0])}..{_time(workspace, 'To', labels, labels[-1])}"
    return name


def _period(workspace: Workspace, series: Series) -> str:
    dates = as_dates(series.times)
    coarser = (
        []
        if dates is None
        else [p for p, code in PERIODS.items() if dates.tz_localize(None).to_period(code).has_duplicates]
    )
    periods = [*coarser, _BLOCKS]
    period = st.selectbox(
        "Into each",
        periods,
        format_func=str.capitalize,
        help="A period that the data covers only in part is left out at either end.",
        **kept(workspace, "transform period", periods[0], periods),
    )
    if period == _BLOCKS:
        help = "How many consecutive times become one."
        period = str(st.number_input("Times in each", 2, help=help, **kept(workspace, "transform block", 2)))
    help = "A mean passes over gaps. A sum with a gap in it is left as a gap."
    return f"{period}:{switch(workspace, 'transform how', 'Take the', ('Mean', 'Sum'), help).lower()}"


def _time(workspace: Workspace, label: str, labels: list[str], default: str) -> str:
    help = "This time is kept too."
    if len(labels) > _MOST_IN_A_LIST:
        return st.text_input(label, help=help, **kept(workspace, f"transform {label}", default)) or ""
    return st.selectbox(label, labels, help=help, **kept(workspace, f"transform {label}", default, labels))


def _preview(prepared: Prepared) -> None:
    steps, quantity = prepared.recipe.transforms, prepared.raw.source.quantity
    charts = [("As loaded", prepared.raw.series, quantity, prepared.raw.digest)]
    if steps:
        charts.insert(
            0, ("After the transforms", prepared.data.series, units(quantity, steps), prepared.recipe.data_key)
        )
    height = 290 if steps else 420
    for title, series, label, key in charts:
        figure = remember(
            ("transform preview", key, label, height),
            lambda: series_chart(series, title, label, height=height),  # noqa: B023 - called at once
        )
        show_drawing(figure, f"transform preview {title}")
        if series is prepared.data.series:
            st.caption("Each line is a node. Aim for a band with a steady level and a steady width.")
            show_warnings(filter(None, [*prepared.transformed.notes, prepared.transformed.units_warning]))
