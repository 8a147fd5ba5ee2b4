import io
import re
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PIL import Image

from engine.models import FAMILIES
from engine.sharing.project import Project, open_project, save_project
from scripts.driver import App, server
from tests.sharing.samples import assert_same_data, edited, example, full_project

SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture(scope="module")
def fresh_address():
    """A second server, which has seen nothing that the first has."""
    with server() as url:
        yield url


@pytest.fixture(scope="module")
def both(browser, address, fresh_address):
    """A browser on each server. They serve every family in turn, since loading the app is most of the cost."""
    apps = App(browser, address), App(browser, fresh_address)
    yield apps
    for app in apps:
        app.context.close()


def start(app, project):
    if app.page.url.startswith(app.address):
        app.go("Home")
    else:
        app.open("/")
    app.open_project(project if isinstance(project, bytes) else save_project(project))
    app.page.wait_for_url(re.compile("/(Fit|Choose)"))
    app.settle()


def sidebar(app):
    return app.page.get_by_test_id("stSidebar").inner_text()


@pytest.mark.parametrize("family", FAMILIES)
def test_a_saved_project_reopens_on_a_fresh_server(both, family):
    app, other = both
    data, recipe = example(family)
    start(app, Project(data, recipe))
    app.go("Fit")
    app.click("Pin")
    before = app.text
    app.go("Share")
    name, content = app.download("Save project")
    saved = open_project(content)
    assert name.endswith(".netlag")
    assert_same_data(saved.data, data)
    assert (saved.recipe, len(saved.pins)) == (recipe, 1)
    assert saved.results.findings[0] in before

    start(other, content)
    assert other.text == before
    assert "Unpin" in other.text
    other.go("Share")
    assert "These results match those saved" in other.text
    assert app.errors + other.errors + app.outside + other.outside == []


def test_a_reload_keeps_the_work_and_no_other_browser_sees_it(app, browser, address, fresh_address):
    project = full_project()
    start(app, project)
    before = app.text
    assert project.results.findings[0] in before
    assert app.page.url == f"{address}/Fit"

    stranger = App(browser, address)
    stranger.open("/Fit")
    assert "There is no data yet" in stranger.text
    stranger.open("/Fit?study=elections")
    assert "Shops" not in sidebar(stranger)
    stranger.context.close()

    app.page.goto(f"{fresh_address}/Fit")  # Another server on this computer must not take the cookie over.
    app.page.get_by_text("There is no data yet").wait_for()
    app.open("/Fit")
    assert app.text == before

    app.context.clear_cookies()
    app.open("/Fit")
    assert "There is no data yet" in app.text


def test_a_bad_file_changes_nothing_and_other_results_are_flagged(app):
    content = save_project(full_project())
    start(app, edited(content, "results.json", lambda it: it.update(n_obs=5)))
    assert "differ from those in the project file" in app.text
    app.go("Home")
    for bad, words in [
        (content[:-100], "is damaged"),
        (edited(content, "project.json", lambda it: it.update(version=99)), "newer netlag"),
    ]:
        app.open_project(bad)
        app.page.get_by_test_id("stAlertContentError").filter(has_text=words).wait_for()
    app.page.keyboard.press("Escape")
    app.go("Share")
    assert "Shops" in sidebar(app)
    assert "2 pinned figures" in app.text


def assert_picture(png, svg, words):
    """Both images are whole: a drawing on white, with its words dark enough to read."""
    pixels = np.asarray(Image.open(io.BytesIO(png)).convert("RGBA")).astype(int)
    assert pixels.shape[1] > 2000
    assert pixels[0, 0].tolist() == [255] * 4
    assert (np.ptp(pixels[..., :3], axis=2) > 100).mean() > 0.003
    assert (pixels[: len(pixels) // 6, :, :3].max(axis=2) < 80).any()
    drawing = ElementTree.fromstring(svg)
    assert words in "".join(drawing.itertext())
    assert len(drawing.findall(f".//{SVG}path") + drawing.findall(f".//{SVG}circle")) > 50


def test_figures_and_tables_download_from_the_dark_theme(browser, address):
    app = App(browser, address, dark=True)
    app.open("/Share?study=elections")
    assert "About" in openpyxl.load_workbook(io.BytesIO(app.download("Excel")[1])).sheetnames
    app.tab("One figure or table")
    menu = app.page.get_by_test_id("stPopoverButton").filter(has_text="Download").first
    app.press(menu)
    offered = app.page.get_by_test_id("stPopoverBody")
    table = pd.read_csv(io.BytesIO(app.download(offered.get_by_role("button", name="CSV").first)[1]))
    assert table["Estimate"].iloc[0] == pytest.approx(0.393, abs=0.002)
    assert rb"\toprule" in app.download(offered.get_by_role("button", name="LaTeX").first)[1]
    for choice, words in [("Groups: Map", "Swing"), ("Explore: Network", "Ohio")]:
        app.page.keyboard.press("Escape")
        app.select("Figure or table", choice)
        app.press(menu)
        assert_picture(app.download("PNG image")[1], app.download("SVG image")[1], words)
    assert (app.errors, app.outside) == ([], [])
    app.context.close()


def test_the_report_opens_from_disk_with_no_requests_and_prints(app, tmp_path):
    app.open("/Share?study=elections")
    name, content = app.download("Download report")
    path = tmp_path / name
    path.write_bytes(content)

    page, requests, complaints = app.page, [], []
    page.goto("about:blank")
    app.context.set_offline(True)
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    page.goto(path.as_uri())
    page.locator("body[data-drawn]").wait_for()
    assert (requests, complaints) == ([path.as_uri()], [])
    assert "Real data" in page.locator("header").inner_text()
    assert page.locator("article.absent").count() == 0
    assert page.locator(".plot").count() == page.locator(".plot:has(.main-svg .trace, .main-svg .hm)").count() > 10
    assert page.frame_locator("iframe").first.locator("canvas").is_visible()
    states = page.locator("#groups article:has(.choroplethlocation)").first
    assert states.locator(".choroplethlocation[d]").count() == 51
    assert_picture(
        *(app.download(states.get_by_role("button", name=kind, exact=True))[1] for kind in ("PNG", "SVG")), "Swing"
    )

    # An A4 page with the report's margins is 688 pixels wide.
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1000})
    assert page.evaluate("document.documentElement.scrollWidth") <= 688
    assert page.locator("button:visible, nav:visible").count() == 0
