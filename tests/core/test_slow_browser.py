"""A browser that lags behind the server goes on sending the values of widgets that the server has removed."""

from copy import deepcopy
from itertools import permutations

import pytest
from streamlit.testing.v1 import AppTest

from engine.paths import APP_ROOT
from pages.ui.frame import PAGES, open_study
from pages.ui.workspace import Workspace


def on_page(workspace, name):
    app = AppTest.from_file(str(APP_ROOT / "app.py"), default_timeout=120)
    app.session_state["workspace"] = workspace
    return app.switch_page(PAGES[name][0]).run()


def send_late(app, earlier):
    """Run with the present widgets' values, and with those in `earlier` of the widgets that have gone."""
    states = app._tree.get_widget_states()
    present = {state.id for state in states.widgets}
    # A browser sends a button's state only with its click, whereas a test app always does.
    gone = [state for state in earlier.widgets if state.id not in present and not state.HasField("trigger_value")]
    assert gone
    states.widgets.extend(gone)
    app._run(states)
    assert not app.exception and not app.error


@pytest.fixture
def workspace():
    workspace = Workspace()
    open_study(workspace, "elections")
    yield workspace
    for job in workspace.jobs.values():
        job.cancel()


@pytest.mark.parametrize(("old", "new"), list(permutations(["gnar", "grouped", "latent"], 2)))
def test_one_familys_form_leaves_the_next_familys_options_alone(workspace, old, new):
    workspace.set_family(old)
    app = on_page(workspace, "Choose")
    earlier = app._tree.get_widget_states()
    app.button(key=f"family {new}").click().run()
    recipe = workspace.recipe
    send_late(app, earlier)
    assert workspace.recipe == recipe and recipe.family == new


@pytest.mark.parametrize("study", ["elections", "payrolls", "flights"])
@pytest.mark.parametrize("name", ["Choose", "Fit", "Forecast"])
def test_the_last_pages_widgets_leave_the_next_study_alone(workspace, study, name):
    open_study(workspace, study)
    app = on_page(workspace, name)
    for job in list(workspace.jobs.values()):
        job.finished.wait()
    earlier = app.run()._tree.get_widget_states()
    open_study(workspace, "pm10")
    app.switch_page(PAGES["Glossary"][0]).run()
    before = workspace.recipe, deepcopy(workspace.choices)
    send_late(app, earlier)
    assert (workspace.recipe, workspace.choices) == before


def test_an_edit_of_the_last_familys_form_is_dropped(workspace):
    workspace.set_family("grouped")
    app = on_page(workspace, "Choose")
    untouched = app._tree.get_widget_states()
    method = next(box for box in app.selectbox if box.key.endswith(" method"))
    method.set_value("two-step")
    edited = app._tree.get_widget_states()
    workspace.set_family("latent")
    app._run(untouched)
    send_late(app, edited)
    assert workspace.recipe.options == {}


def test_an_edit_and_its_undoing_both_count_before_the_widget_is_drawn_again():
    def script():
        import streamlit as st

        from pages.ui.widgets import bound

        callback = bound("size", 1, st.session_state.setdefault("saved", []).append)["on_change"]
        for value in (1, 2, 2, 1):
            st.session_state["size"] = value
            callback()

    assert AppTest.from_function(script).run().session_state["saved"] == [2, 1]
