"""A real server on 127.0.0.1 for the app's tests, and two ways to use it: by HTTP, and in Chromium."""

import json
import time
from urllib.parse import parse_qs, urlsplit

import httpx
import pytest

from contract_farming.app.serving import running
from support.browser import DESKTOP
from support.docs import ROOT

SMALL = """
extends = "india-small-farms"
seasons = 4
population.farmers = 60
demand.level = 0.5
manufacturer = { samples = 100, check_samples = 100, gap = 0.01 }
"""
GROWERS = ROOT / "examples" / "potato-growers.csv"
FIGURES = {
    "price_per_kg": "30",
    "spot_price_per_kg": "26",
    "emergency_price_per_kg": "55",
    "production_cost_per_acre": "100000",
    "demand_kg": "200000",
    "plant_gps": "-0.3, 36.07",
    "freight_per_t_km": "25",
}


class Client:
    def __init__(self, app, scenario_file):
        self.app, self.scenario_file = app, scenario_file
        address = urlsplit(app.url)
        self.origin, self.token = f"http://{address.netloc}", parse_qs(address.query)["token"][0]
        self.http = httpx.Client(base_url=f"{self.origin}/{self.token}/api/", timeout=300, trust_env=False)

    def ask(self, path, **content):
        """A job's last line, or a refusal."""
        return json.loads(self.http.post(path, json=content).text.splitlines()[-1])

    def upload(self, name, content):
        return json.loads(self.http.post("upload", params={"name": name}, content=content).text.splitlines()[-1])

    def file(self, file_id):
        return self.http.get(f"files/{file_id}").content


def own(changes=None):
    return {"scenario": "own", "changes": changes or {}}


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    (file := tmp_path_factory.mktemp("app") / "small.toml").write_text(SMALL)
    with running(str(file), 0) as app:
        client = Client(app, file)
        with client.http:
            yield client


@pytest.fixture
def tab(browser, client):
    """Opens the app. The test fails if a page logs anything, throws, or asks another server."""
    contexts, faults = [], []

    def open_tab(fragment="", viewport=DESKTOP):
        contexts.append(browser.new_context(viewport=viewport, reduced_motion="reduce"))
        page = contexts[-1].new_page()
        page.set_default_timeout(60_000)
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("request", lambda request: request.url.startswith(client.origin) or faults.append(request.url))
        page.goto(f"{client.app.url}#{fragment}")
        return page

    yield open_tab
    for context in contexts:
        context.close()
    assert faults == []


def settled(page):
    """The four headline figures, once the page has its answer."""
    page.wait_for_selector('#game[aria-busy="false"]')
    return page.locator("#outcomes .figure").all_inner_texts()


def fits_its_width(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")
