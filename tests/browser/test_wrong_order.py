"""Doing things in the wrong order leaves no error, no stale result and no dead end."""


def test_cancel_a_change_of_family_during_a_fit_back_reload_and_new_data(app, reference):
    app.open("/Choose?study=pm25")
    app.click("Who influences whom")
    app.link("Forecast").click()
    app.page.get_by_role("tab", name="Does the network matter?").click()
    app.page.get_by_role("button", name="Cancel").click()
    app.page.get_by_text("Cancelled. Nothing was changed.").wait_for()
    app.page.get_by_role("button", name="Run again").click()
    app.page.get_by_role("button", name="Cancel").wait_for()

    app.link("Choose").click()
    app.click("Network autoregression")
    app.go("Fit")
    fitted = app.text
    assert "Group 1" not in fitted and "Momentum" in fitted
    app.page.go_back()
    app.page.get_by_role("button", name="Fit this model").wait_for()
    app.open("/Fit")
    assert app.text == fitted

    app.go("Data")
    app.upload("Series", reference / "series.csv")
    app.click("Use this data")
    app.go("Fit")
    assert "Simulated" not in app.text and "14 series" in app.text and app.errors == []
