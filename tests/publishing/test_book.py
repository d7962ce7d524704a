import functools
import re
import shutil
import subprocess
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup
from helpers import ROOT, need

pytestmark = pytest.mark.xdist_group("book")


def pages(book):
    found = [*book.glob("book/**/*.html"), *book.glob("notebooks/*.html")]
    assert len(found) == len(re.findall("file:|root:", (ROOT / "_toc.yml").read_text()))
    return {path: BeautifulSoup(path.read_text(), "html.parser") for path in sorted(found)}


def assert_complete(book):
    soups = pages(book).values()
    figures = [figure for soup in soups for figure in soup.select("article figure")]
    captions = [figure.figcaption.get_text().strip() for figure in figures]
    numbers = [int(match[1]) for text in captions if (match := re.match(r"Figure (\d+)\.", text))]
    assert sorted(numbers) == list(range(1, 13))
    assert all(len(figure.img["alt"].split()) > 6 for figure in figures)
    assert any("Table 1. Ranked" in soup.get_text() for soup in soups)
    assert not any(soup.select(".stderr, .traceback") for soup in soups)


@pytest.fixture
def site(book):
    need(shutil.which("npm"), "npm")
    handler = functools.partial(SimpleHTTPRequestHandler, directory=book)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_every_figure_and_the_table(book):
    assert_complete(book)


def test_internal_links_resolve(book):
    soups = pages(book)
    for path, soup in soups.items():
        for tag in soup.select("a[href], img[src], script[src], link[href]"):
            link = urlsplit(tag.get("href") or tag["src"])
            if not link.scheme:
                target = (path.parent / unquote(link.path)).resolve() if link.path else path
                assert target.exists(), (path, link)
                if link.fragment and tag.find_parent("article"):
                    assert soups[target].find(id=unquote(link.fragment)), (path, link)


def test_pages_in_a_browser(book, site, page):
    loaded = []
    page.on("response", loaded.append)
    page.on("pageerror", lambda error: page.trouble.append(f"{page.url}: {error}"))
    page.set_viewport_size({"width": 390, "height": 800})
    for path, soup in pages(book).items():
        loaded.clear()
        page.goto(f"{site}/{path.relative_to(book)}", wait_until="networkidle")
        if formulas := len(soup.select("article .math")):
            page.wait_for_function(
                f"document.querySelectorAll('article mjx-container').length >= {formulas}"
            )
            assert page.locator("mjx-merror").count() == 0
        assert [response.url for response in loaded if response.status >= 400] == []
        assert sum(int(r.headers.get("content-length", 0)) for r in loaded) < 8e6, path
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), path
    assert page.trouble == []


def test_the_atlas_works_without_a_kernel(site, page):
    page.goto(f"{site}/notebooks/explore.html")
    page.wait_for_selector(".atlas")
    moves = [
        ("values", lambda: page.select_option(".atlas [name=case]", index=6)),
        ("values", lambda: page.select_option(".atlas [name=indicator]", label="REM")),
        ("values", lambda: page.press(".atlas [name=turn]", "End")),
        ("labels", lambda: page.press(".atlas [name=threshold]", "Home")),
    ]
    for canvas, move in moves:
        picture = f"document.querySelector('.atlas .{canvas}').toDataURL()"
        before = page.evaluate(picture)
        move()
        assert page.evaluate(picture) != before
    assert page.locator("article figure:visible").count() == 2  # the stills of the live widgets
    assert page.locator("article .jupyter-widgets input").count() == 0  # and no dead control
    assert page.trouble == []


def test_a_still_picture_stands_in_when_scripts_fail(site, page):
    page.route("**/embed-amd.js*", lambda route: route.abort())
    page.goto(f"{site}/notebooks/explore.html", wait_until="networkidle")
    assert page.locator("article figure:visible").count() == 3


def test_the_library_alone(installation, wheel):
    site = installation()
    site.install(wheel)
    assert site.run("run --grid 5 --turns 100 --out run.nc").returncode == 0
    assert site.run("plot run.nc --out run.png").returncode == 0
    for line, extra in [
        ("book", "book"),
        ("run --grid 5 --turns 9 --out b.nc --backend cuda", "cuda"),
    ]:
        done = site.run(line)
        assert done.returncode == 1
        assert f"extra `{extra}`" in done.stderr
        assert "Traceback" not in done.stderr


def test_from_a_git_url_at_the_papers_scale(press):
    need((ROOT / ".git").exists(), "the git history")
    commit = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=ROOT, text=True).strip()
    press.install(f"chaos-indicators[book] @ git+{ROOT.as_uri()}@{commit}")
    (origin,) = press.folder.glob("venv/lib/*/site-packages/chaos_indicators-*/direct_url.json")
    assert commit in origin.read_text()
    for line in ("run --grid 5 --turns 100 --out run.nc", "book"):
        done = press.run(line)
        assert done.returncode == 0, done.stderr
    assert_complete(press.empty / "_build/html")
