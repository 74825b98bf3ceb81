"""Saved replay pages, and readers of what they show in a browser."""

from functools import cache
from urllib.parse import parse_qsl, urlsplit

import pytest

from contract_farming.analysis.playback.replay import write_replay
from support.replays import number, played


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    @cache
    def save(name, against=None):
        path = tmp_path_factory.mktemp("replay") / "replay.html"
        write_replay(played(name), path, against and played(against))
        return path

    return save


def moment(page):
    return page.locator(".when").first.text_content()


def fragment(page):
    page.wait_for_timeout(300)  # the last of a run of changes is written a little later
    return dict(parse_qsl(urlsplit(page.evaluate("location.href")).fragment))


def facts(page, where):
    labels, values = (page.locator(f"{where} .facts {tag}").all_text_contents() for tag in ("dt", "dd"))
    return dict(zip(labels, map(number, values), strict=True))


def rows(page, selector):
    script = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return page.locator(f"{selector} tbody tr").evaluate_all(script)
