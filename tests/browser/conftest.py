import os

import pytest
from playwright.sync_api import expect

from scripts.driver import PATIENCE_MS, App, chromium, find_chromium, server

expect.set_options(timeout=PATIENCE_MS)


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="session")
def browser():
    if find_chromium() is None:
        reason = "no Chromium found: install it, or name a Chrome in NETLAG_CHROMIUM"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def address(browser):
    with server() as url:
        yield url


@pytest.fixture
def app(browser, address):
    """A new user's browser. The test fails if any page asks the internet for anything."""
    app = App(browser, address)
    yield app
    app.context.close()
    assert app.outside == []
