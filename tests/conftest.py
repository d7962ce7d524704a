import gc
import json
import os
import re
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest
from helpers import need

import chaos_indicators as ci

#: The first takes far less time.
CHROMIUMS = ("chromium-headless-shell", "chromium", "chromium-browser")
FIREFOX = shutil.which("firefox") or shutil.which("firefox-esr")

# A worker holds millions of objects, which the collector would go through again and again.
gc.set_threshold(100_000, 50, 100)
os.environ.setdefault("TQDM_DISABLE", "1")
# A background job of a shell ignores Ctrl-C, and would pass that on to the commands under test.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def henon():
    return ci.Henon4D(tunes=(0.28, 0.31), epsilon=32, mu=0.5)


@pytest.fixture(scope="session")
def reference():
    return json.loads((Path(__file__).parent / "orbits.json").read_text())


@pytest.fixture(scope="session")
def mixed(henon):
    """A grid with regular, chaotic and lost orbits."""
    return ci.track(henon, ci.grid(40, 0.45), np.rint(np.geomspace(10, 1e5, 13)))


@pytest.fixture
def random():
    return np.random.default_rng(0)


def _chromium(playwright):
    path = next(filter(None, map(shutil.which, CHROMIUMS)), None)
    need(path, "Chromium")
    quiet = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]
    return playwright.chromium.launch(executable_path=path, args=quiet)


def _firefox(playwright):
    """The stock browser, by WebDriver BiDi."""
    return playwright.firefox.launch(channel="moz-firefox", executable_path=FIREFOX)


@pytest.fixture(scope="module", params=["chromium", "firefox"] if FIREFOX else ["chromium"])
def browser(request):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield {"chromium": _chromium, "firefox": _firefox}[request.param](playwright)


@pytest.fixture
def page(browser):
    """A page that may reach loopback alone. `page.trouble` lists what else happened."""
    page = browser.new_page(viewport={"width": 1280, "height": 1000})
    page.set_default_timeout(60_000)
    page.trouble = []

    def refuse(route):
        page.trouble.append(f"outside request: {route.request.url}")
        route.abort()

    page.route(re.compile(r"^https?://(?!127\.0\.0\.1[:/])"), refuse)
    yield page
    for context in browser.contexts:
        context.close()
