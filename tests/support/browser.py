"""Real Chromium for the tests of pages: the one named by CHROMIUM, one on PATH, or Playwright's own."""

import os
import shutil

import pytest

DESKTOP, PHONE = {"width": 1280, "height": 720}, {"width": 360, "height": 740}


def launch(playwright):
    """Start Chromium, or raise Playwright's error."""
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    return playwright.chromium.launch(executable_path=os.environ.get("CHROMIUM") or next(found, None))


def do_without(reason):
    message = f"browser tests need Chromium: run `playwright install chromium`, or set CHROMIUM ({reason})"
    if os.environ.get("REQUIRE_BROWSER") == "1":
        pytest.fail(message, pytrace=False)
    pytest.skip(message)


@pytest.fixture(scope="module")
def browser():
    try:
        from playwright.sync_api import Error, sync_playwright
    except ImportError:
        do_without("Playwright is not installed")
    with sync_playwright() as playwright:
        try:
            chromium = launch(playwright)
        except Error as error:
            do_without(error.message.splitlines()[0])
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser):
    """Opens a file, offline. The test fails if the page logs anything, throws, or asks for another resource."""
    contexts, faults = [], []

    def open_page(path, fragment="", **options):
        options = {"viewport": DESKTOP, "reduced_motion": "reduce", "offline": True} | options
        contexts.append(browser.new_context(**options))
        page = contexts[-1].new_page()
        page.set_default_timeout(15_000)
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("request", lambda request: request.url.startswith(path.as_uri()) or faults.append(request.url))
        page.goto(f"{path.as_uri()}#{fragment}")
        page.locator(".plot svg, #details h2").first.wait_for(state="attached")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
