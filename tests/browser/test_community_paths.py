from engine import Project, Recipe, save_project
from engine.models.coclustering import example

LABELS_APART = """() => {
    const boxes = [...document.querySelectorAll('.sankey .node-label, .annotation-text, .legendtext')]
        .map(label => label.getBoundingClientRect()).filter(box => box.width);
    const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    return boxes.length > 10 && boxes.every((a, k) => boxes.slice(k + 1).every(b => !meet(a, b)));
}"""


def test_from_the_payroll_study_through_the_scree_plots_to_the_sankey(app):
    app.open("/Choose?study=payrolls")
    assert app.page.locator(".barlayer .trace").count() == 4 and "patterns explain 70%" in app.text
    first = app.page.get_by_role("spinbutton", name="Q1")
    first.fill("2")
    first.press("Enter")
    app.settle()
    app.go("Groups")
    assert "too unstable to interpret" in app.text
    assert app.page.locator(".sankey-node").count() == 2 + 4 + 3 + 3 + 2 and app.page.evaluate(LABELS_APART)
    app.page.locator(".sankey-node .node-rect").first.hover(force=True)
    assert "series" in app.page.locator(".hovertext").text_content()
    app.select("Follow one series", "Retail")
    assert app.page.locator('.sankey-link[style*="214, 39, 96"]').count() == 4

    app.click("Fit GNAR on this network")
    assert app.page.url.endswith("/Fit") and "Community 1" in app.text and app.errors == []


def test_the_sankey_of_100_series_is_legible(app):
    data = example(100, 1200, 0)
    recipe = Recipe(family="coclustering", options={"smoothing": 0.5, "splits": 2})
    app.open("/")
    app.open_project(save_project(Project(data, recipe)))
    app.page.wait_for_url("**/Choose")
    app.settle()
    app.go("Groups")
    assert app.page.locator(".sankey-node").count() == 15 and app.page.evaluate(LABELS_APART)
