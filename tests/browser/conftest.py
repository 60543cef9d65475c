import os

import pytest
from playwright.sync_api import sync_playwright

from pages import Visitor, find_chromium, launch
from servers import running


@pytest.fixture(scope="session")
def browser():
    if not find_chromium():
        reason = "browser tests need Chromium on the PATH, or its path in METAMEND_BROWSER"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture(scope="session")
def server(browser):
    with running("--warm", "0") as started:
        yield started


@pytest.fixture
def visitor(browser):
    person = Visitor(browser)
    yield person
    person.close()
    assert person.outside == []
    assert person.errors == []
