import pytest

from engine.studies import STUDIES, get_study

DREW = """() => {
    const figure = document.querySelector('.st-key-figure');
    const marks = figure.querySelectorAll(
        '.trace path, .trace text, .choroplethlocation, .sankey-link, .hm image, iframe, canvas');
    return marks.length > 0 && figure.getBoundingClientRect().height > innerHeight / 2;
}"""
FITS = """() => [...document.querySelectorAll(
        '.st-key-slide h2, .st-key-slide p, .st-key-slide button, .st-key-figure .main-svg')]
    .map(part => part.getBoundingClientRect())
    .every(box => box.bottom <= innerHeight + 1 && box.right <= innerWidth + 1)
    && document.querySelector('.st-key-slide').scrollHeight <= innerHeight + 1"""


def press(app, key):
    app.page.keyboard.press(key)
    app.settle()


@pytest.mark.parametrize("name", STUDIES)
def test_every_step_of_a_story_draws_and_fits_the_screen(app, name):
    study = get_study(name)
    steps = study.story(study.load())
    if STUDIES.index(name) % 2:
        app.page.set_viewport_size({"width": 1920, "height": 1080})
    app.open(f"/Present?study={name}")
    assert not app.page.get_by_test_id("stSidebar").is_visible()
    for step in steps:
        app.page.wait_for_url(f"**step={step.key}")
        app.page.get_by_role("heading", name=step.title).wait_for()
        app.settle(150)
        assert app.errors == [] and app.page.evaluate(DREW) and app.page.evaluate(FITS), step.key
        assert ("Simulated" if study.simulated else "Real data") in app.text
        app.page.keyboard.press("PageDown")


def test_a_what_if_refits_survives_a_reload_and_opens_in_the_full_pages(app):
    app.open("/Present?study=elections&step=paper")
    press(app, "ArrowLeft")
    assert "two elections ago" in app.text
    app.click("1 lag")
    app.open(app.page.url.removeprefix(app.address))
    assert "With one lag" in app.text
    app.click("Explore this")
    assert app.page.url.endswith("/Fit") and "lag 1" in app.text and "lag 2" not in app.text


def test_pinned_figures_become_a_presentation_with_the_users_captions(app):
    app.open("/?study=elections")
    app.click("Pin")
    app.go("Groups")
    app.click("Pin")
    app.go("Present")
    caption = app.page.get_by_role("textbox", name="Caption 2")
    caption.fill("**Mine** <b>alone</b>")
    caption.press("Enter")
    app.settle()
    app.click("Present these")
    assert "1 of 2" in app.text and app.page.evaluate(DREW)
    press(app, " ")
    app.open(app.page.url.removeprefix(app.address))
    assert "**Mine** <b>alone</b>" in app.text and app.page.evaluate(DREW) and app.page.evaluate(FITS)
    app.click("Leave")
    assert "Your own figures" in app.text
