import functools
import re
import shutil
import threading
import zipfile
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from helpers import ROOT, in_chromium_alone, need
from playwright.sync_api import expect

from chaos_indicators.resources import source_hash

pytestmark = [pytest.mark.whole_book, pytest.mark.xdist_group("book")]


@functools.cache
def pages(book):
    found = [*book.glob("book/**/*.html"), *book.glob("notebooks/*.html")]
    assert len(found) == len(re.findall("file:|root:", (ROOT / "_toc.yml").read_text()))
    return {path: BeautifulSoup(path.read_text(), "html.parser") for path in sorted(found)}


def assert_complete(book):
    soups = pages(book).values()
    figures = [figure for soup in soups for figure in soup.select("article figure")]
    captions = [figure.figcaption.get_text().strip() for figure in figures]
    numbers = [int(m[1]) for text in captions if (m := re.match(r"Fig. (\d+) of the paper", text))]
    assert sorted(numbers) == list(range(1, 13))
    assert all(len(figure.img["alt"].split()) > 6 for figure in figures)
    assert all(figure.a["href"] == figure.img["src"] for figure in figures)
    assert any("Our ranking over" in soup.get_text() for soup in soups)
    assert not any("Show code cell" in soup.get_text() for soup in soups)
    assert not any(re.search(r"data parts? \d", soup.get_text()) for soup in soups)
    assert not any(soup.select(".stderr, .traceback") for soup in soups)


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture
def site(book):
    need(shutil.which("npm"), "npm")
    handler = functools.partial(Quiet, directory=book)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_every_figure_and_the_table(book):
    assert_complete(book)


def test_every_figure_and_table_is_offered_as_files(book):
    offered = {
        (path.parent / link["href"]).name
        for path, soup in pages(book).items()
        for link in soup.select(".downloads a")
    }
    papers = {f"fig{number:02}.pdf" for number in range(1, 13)} | {"table1.csv", "table1.tex"}
    assert papers <= offered == {path.name for path in book.parent.glob("figures/[!.]*")}
    for path in book.parent.glob("figures/*.csv"):
        cells = pd.read_csv(path).drop(columns=["criterion", "evidence"], errors="ignore")  # prose
        assert not re.search(r"\d of \d|±.\d|\d%,", cells.to_csv(header=False)), path


def test_each_figure_of_the_paper_leads_to_its_code(book):
    soups = pages(book)
    links = soups[book / "book/figures.html"].select("article table a[href*='#']")
    assert len(links) == 13
    for number, link in enumerate(links, 1):
        chapter, target = link["href"].split("#")
        anchor = soups[(book / "book" / chapter).resolve()].find(id=target)
        cell = anchor if "cell" in anchor.get("class", ()) else anchor.find_next(class_="cell")
        if number == 13:
            assert "ranking_table" in cell.details.get_text()
            continue
        assert cell.figcaption.get_text().strip().startswith(f"Fig. {number} of")
        drawers = cell.figcaption.select("a.reference:has(code)")
        assert drawers[0].get_text() in cell.details.get_text()
        for drawer in drawers:
            entry = soups[book / "book/manual/book_api.html"].find(id=drawer["href"].split("#")[1])
            assert entry.select_one(".viewcode-link")


def test_pages_and_downloads_have_the_scale_that_was_used(book):
    assert 'scale = "paper"' in pages(book)[book / "notebooks/ranking.html"].get_text()
    for path in book.glob("_sources/notebooks/*.ipynb"):
        cells = nbformat.read(path, 4).cells
        assert cells[1].source.startswith('scale = "paper"')
        prose = "".join(cell.source for cell in cells if cell.cell_type == "markdown")
        assert not re.search(r"\{cite|\]\((?!https:)", prose), path


@pytest.mark.parametrize(
    ("query", "target"), [("Fig. 8", "fig-8"), ("Figure 8", "fig-8"), ("Table 1", "table-1")]
)
def test_a_search_finds_a_figure_first(site, page, query, target):
    page.goto(f"{site}/search.html?q={query}")
    assert page.locator("#search-results li a").first.get_attribute("href").endswith(target)


@in_chromium_alone
def test_on_paper(site, page):
    page.set_viewport_size({"width": 718, "height": 1000})  # A4 within its margins
    page.goto(f"{site}/notebooks/ranking.html")
    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    page.emulate_media(media="print")
    expect(page.locator("article p").first).to_have_css("color", "rgb(0, 0, 0)")
    expect(page.locator("article figure").first).to_have_css("break-inside", "avoid")
    box = page.locator("table.results").first.bounding_box()
    assert box["x"] + box["width"] <= 718


def test_a_wide_table_keeps_its_labels_on_a_phone(site, page):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(f"{site}/notebooks/ranking.html")
    table = page.locator(".wide-table.scrolls").first
    label = table.locator("tbody th").first
    before = label.bounding_box()["x"]
    assert table.evaluate("(box) => (box.scrollLeft = 200, box.scrollLeft)") > 100
    assert label.bounding_box()["x"] == pytest.approx(before, abs=2)


def test_the_exercises_were_run(book):
    for path in (ROOT / "notebooks").glob("*.py"):
        cells = nbformat.read(book.parent / f"executed/{path.stem}.ipynb", 4).cells
        done = [cell for cell in cells if "exercise" in cell.metadata.tags and cell.execution_count]
        assert len(done) == path.read_text().partition("Things to try")[2].count("```python")
        for cell in done:
            kinds = {kind for output in cell.outputs for kind in output.get("data", ["text"])}
            expected = "image/png" if "plots." in cell.source else "text/plain"
            assert ("text" if "print(" in cell.source else expected) in kinds, cell.source


def test_internal_links_resolve(book):
    ids = functools.cache(lambda page: set(re.findall(r'id="([^"]+)"', page.read_text())))
    for path, soup in pages(book).items():
        for tag in soup.select("a[href], img[src], script[src], link[href]"):
            link = urlsplit(tag.get("href") or tag["src"])
            if not link.scheme:
                target = (path.parent / unquote(link.path)).resolve() if link.path else path
                assert target.exists(), (path, link)
                if link.fragment and tag.find_parent("article"):
                    assert unquote(link.fragment) in ids(target), (path, link)


def test_pages_in_a_browser(book, site, page):
    loaded = []
    page.on("response", lambda response: loaded.append(response))
    page.on("pageerror", lambda error: page.trouble.append(f"{page.url}: {error}"))
    wide = "(all) => all.filter((b) => b.scrollWidth > b.clientWidth + 1).map((b) => b.textContent)"
    for path, soup in pages(book).items():
        loaded.clear()
        page.set_viewport_size({"width": 390, "height": 800})
        page.goto(f"{site}/{path.relative_to(book)}")
        page.wait_for_load_state("networkidle")  # as an option of `goto`, it comes early in Firefox
        if formulas := len(soup.select("article .math")):
            page.wait_for_function(
                f"document.querySelectorAll('article mjx-container').length >= {formulas}"
            )
            assert page.locator("mjx-merror").count() == 0
        assert [response.url for response in loaded if response.status >= 400] == []
        assert sum(int(r.headers.get("content-length", 0)) for r in loaded) < 8e6, path
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), path
        page.add_style_tag(content="* { transition: none !important }")  # the sidebar slides in
        page.set_viewport_size({"width": 1280, "height": 1000})
        page.trouble += [f"too wide: {x}" for x in page.locator("article pre").evaluate_all(wide)]
    assert page.trouble == []


@in_chromium_alone
def test_code_can_be_copied(site, page):
    page.goto(f"{site}/notebooks/thresholds.html")
    page.get_by_text("Show the parameters").click()
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.locator("details .copybtn").first.click(force=True)
    page.wait_for_function("navigator.clipboard.readText().then((text) => text.includes('scale'))")


@pytest.mark.parametrize("width", [390, 1280])
def test_every_control_of_the_theme(site, page, width):
    page.on("pageerror", lambda error: page.trouble.append(str(error)))
    page.set_viewport_size({"width": width, "height": 900})
    chapter, phone = f"{site}/notebooks/thresholds.html", width < 900
    page.goto(chapter)
    assert page.locator("header.bd-header :is(button, input):visible").count() == 0

    link = page.locator("nav.bd-links a", has_text="The ranking")
    page.locator(".primary-toggle:visible").click()
    if not phone:
        expect(link).not_to_be_in_viewport()
        page.locator(".primary-toggle:visible").click()
    link.click()
    page.wait_for_url("**/ranking.html")
    page.locator(".prev-next-area .left-prev").click()
    page.wait_for_url(chapter)

    if phone:
        page.locator(".secondary-toggle:visible").click()
    page.locator("nav.page-toc a:visible", has_text="Finding the valley").click()
    page.wait_for_url("**#finding-the-valley")
    assert page.locator("dialog[open]").count() == 0
    page.goto(chapter)

    page.get_by_text("Show the parameters").click()
    expect(page.locator("details pre").first).to_be_visible()

    page.locator(".theme-switch-button:visible").click()
    assert page.evaluate("document.documentElement.dataset.theme") == "dark"
    page.locator(".dropdown-download-buttons > button").click()
    assert page.request.get(
        page.locator(".btn-download-source-button").evaluate("(a) => a.href")
    ).ok
    page.evaluate("window.print = () => (window.printed = true); null")
    page.locator(".btn-download-pdf-button").click()
    assert page.evaluate("window.printed")
    if not phone:
        page.locator(".btn-fullscreen-button").click()
        page.wait_for_function("document.fullscreenElement")
        page.evaluate("document.exitFullscreen()")

    page.locator("article figure img").first.click()
    if phone:
        assert page.locator("article figure img").first.bounding_box()["width"] > 2 * width
    else:
        page.wait_for_url("**.png")
        page.goto(chapter)
    page.locator(".search-button__button:visible").first.click()
    page.locator("input[type=search]:visible").fill("Birkhoff")
    page.keyboard.press("Enter")
    page.locator("#search-results a", has_text="Do Birkhoff weights help?").first.wait_for()
    assert page.trouble == []


@pytest.mark.parametrize(("chapter", "slider"), [("explore", "mu"), ("own_map", "voltage")])
def test_a_page_tracks_by_itself_from_a_file(book, page, chapter, slider):
    page.on("pageerror", lambda error: page.trouble.append(str(error)))
    page.goto((book / f"notebooks/{chapter}.html").as_uri())
    page.wait_for_selector("[data-done=true]")
    picture = "document.querySelector('.map canvas').toDataURL()"
    before = page.evaluate(picture)
    page.press(f".chaos-explorer [name={slider}]", "End")
    page.wait_for_function(f"location.hash.includes('{slider}=1')")
    page.reload()
    page.wait_for_selector("[data-done=true]")
    assert page.evaluate(picture) != before
    # From a file, Jupyter's widget manager looks for its icons in the wrong place. We use none.
    assert [words for words in page.trouble if "Font Awesome" not in words] == []


def test_the_atlas_works_without_a_kernel(site, page):
    page.goto(f"{site}/notebooks/explore.html")
    page.wait_for_selector(".atlas")
    page.wait_for_selector("[data-drawn]")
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
    assert page.locator("article figure:visible").count() == 1  # the still of the live widget
    assert page.locator("article .jupyter-widgets input").count() == 0  # and no dead control
    assert page.trouble == []


def test_still_pictures_stand_in_when_scripts_are_off(site, page):
    page = page.context.browser.new_page(java_script_enabled=False)
    page.goto(f"{site}/notebooks/explore.html")
    assert page.locator("article figure:visible").count() == 3


def test_the_library_alone(without_extras):
    assert [done.returncode for done in without_extras.values()] == [0, 0, 1, 1]
    for extra in ("book", "cuda"):
        assert f"extra `{extra}`" in without_extras[extra].stderr
        assert "Traceback" not in without_extras[extra].stderr


def test_an_installation_shares_its_results_with_a_checkout(press):
    (package,) = press.folder.glob("venv/lib/*/site-packages/chaos_book")
    assert source_hash(package) == source_hash(ROOT / "book/chaos_book")


def test_the_wheel_holds_all_that_the_book_was_built_from(press, wheel):
    (installed,) = press.folder.glob("venv/lib/*/site-packages")
    packages = ("chaos_indicators", "chaos_book")
    built_from = {
        str(path.relative_to(installed)): path.read_bytes()
        for package in packages
        for path in (installed / package).rglob("*")
        if path.is_file() and path.suffix != ".pyc"
    }
    with zipfile.ZipFile(wheel) as archive:
        names = [name for name in archive.namelist() if name.split("/")[0] in packages]
        assert sorted(names) == sorted(built_from)
        assert [name for name in names if archive.read(name) != built_from[name]] == []
