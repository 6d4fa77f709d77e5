"""Looking into a page: its packed data, and Chromium's view of it."""

import gzip
import json
import os
import re
import shutil
from base64 import b64decode
from contextlib import contextmanager

import polars as pl
import pytest

QUIET = (
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
)


def datasets(path, title):
    """A figure's data, as the page holds it."""
    html = path.read_text(encoding="utf-8")
    packed = re.search(r'id="payload"[^>]*>([^<]*)', html)[1]
    titles = re.findall(r"<figcaption>\s*<h3>(.*?)</h3>", html)
    data = json.loads(gzip.decompress(b64decode(packed)))["figures"][titles.index(title)]["data"]
    frames = {name: pl.DataFrame(groups, strict=False) for name, groups in data.items()}
    return {
        name: rows.explode(pl.selectors.list()) if rows.height else rows
        for name, rows in frames.items()
    }


@contextmanager
def chromium():
    wanted = os.environ.get("FLEXRAMP_CHROMIUM")
    found = shutil.which(wanted or "chromium")
    if not found and wanted:
        pytest.fail(f"FLEXRAMP_CHROMIUM: {wanted} is not a program")
    if not found:
        pytest.skip("no Chromium: put it on PATH, or name it in FLEXRAMP_CHROMIUM")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=QUIET)


@contextmanager
def opened(browser, path, width=1366):
    """In a zone far from the workspace's. Any console message or request fails the test."""
    tab = browser.new_page(viewport={"width": width, "height": 800}, timezone_id="Asia/Kolkata")
    tab.set_default_timeout(120_000)
    complaints, requests = [], []
    tab.on("console", lambda message: complaints.append(message.text))
    tab.on("pageerror", complaints.append)
    tab.on("request", lambda request: requests.append(request.url))
    tab.goto(path.as_uri())
    tab.wait_for_selector("body[aria-busy=false]")
    yield tab
    assert tab.evaluate("document.documentElement.scrollWidth") <= width
    tab.close()
    assert complaints == []
    assert requests == [path.as_uri()]


def choose(tab, name, value):
    tab.select_option(f"select[name={name}]", value)
    tab.wait_for_selector("body[aria-busy=false]")


def figure(tab, title):
    return tab.locator("figure").filter(has=tab.get_by_role("heading", name=title, exact=True))
