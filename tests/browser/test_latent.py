def test_from_the_weibo_study_through_choosing_groups_to_who_influences_whom(app):
    app.open("/Fit?study=weibo")
    assert "fall into 6 groups" in app.text and "Simulated" in app.text

    app.go("Choose")
    assert "best with 6 groups" in app.text
    point = app.page.locator(".scatterlayer .trace").first.locator(".point").nth(3)
    point.scroll_into_view_if_needed()
    box = point.bounding_box()
    app.page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, delay=50)
    app.page.get_by_text("In use: 4").wait_for()

    app.go("Groups")
    assert "clearest tie between groups" in app.text
    assert app.page.locator(".heatmap-label").count() == 16
    app.tab("Profiles")
    assert "self-driven" in app.text
    assert app.errors == []
