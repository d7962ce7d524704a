import os
import secrets
import socket
import subprocess
import sys

import nbformat
import pytest
from helpers import wait_until
from playwright.sync_api import expect

import chaos_indicators as ci
from chaos_book import paper, widgets
from chaos_indicators.notation import NAMES

CELL = """
import chaos_indicators as ci
from chaos_book import paper, widgets
result = ci.track(paper.CASE_A, ci.grid(30), [1e3, 1e4, 1e5])
display(widgets.Explorer(size=40).add_class("explorer"))
display(widgets.ThresholdLab(result, turn=10**4).add_class("lab"))
display(ci.LiveMap(paper.CASE_A, ci.grid(32)))
"""


def test_the_explorers_arguments_are_those_of_the_first_release():
    explorer = widgets.Explorer(henon=ci.Henon4D((0.47, 0.2)), size=12, turns=1000, backend="cpu")
    assert explorer.result.attrs["tunes"] == [0.47, 0.2]
    assert "12 × 12" in explorer.still().get_suptitle()


def test_an_explorer_offers_only_the_cases_that_its_sliders_reach():
    other_ripple = ci.Henon4D(epsilon=1, modulation=ci.Modulation([1e-3], [0.01]))
    assert widgets.Explorer(other_ripple, size=8).spec["presets"] == []
    assert len(widgets.Explorer(size=8).spec["presets"]) == 8


def test_the_lab_scores_its_threshold(mixed):
    lab = widgets.ThresholdLab(mixed, "log10_le", turn=10**5)
    assert lab.accuracy == 1
    lab.threshold.value = lab.threshold.min
    chaotic_share = float(lab.truth.chaotic.sum() / lab.truth.survived.sum())
    assert lab.accuracy == pytest.approx(chaotic_share, abs=0.01)
    lab.indicator.value = "log10_gali4"
    assert lab.accuracy > 0.9


def test_the_lab_opens_at_the_bandwidth_of_its_threshold(mixed):
    lab = widgets.ThresholdLab(mixed, turn=10**4)
    for name in ("rem", "log10_le", "fma"):
        lab.indicator.value = name
        bandwidth, threshold = lab.bandwidth.value, lab.threshold.value
        assert threshold == ci.threshold(mixed.sel(turn=10**4), name)
        lab.bandwidth.value = (bandwidth + 50) % 100
        lab.bandwidth.value = bandwidth
        assert lab.threshold.value == threshold


@pytest.fixture
def jupyter(tmp_path):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(CELL)])
    notebook.metadata.kernelspec = {
        "name": "python3",
        "display_name": "Python 3",
        "language": "python",
    }
    nbformat.write(notebook, tmp_path / "live.ipynb")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    token = secrets.token_hex()
    options = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}", "--port-retries=0"),
        f"--IdentityProvider.token={token}",
        "--LabApp.news_url=",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    folders = {
        f"JUPYTER{name}_DIR": str(tmp_path / name)
        for name in ("_CONFIG", "_RUNTIME", "LAB_WORKSPACES")
    }
    log = tmp_path / "log"
    with log.open("w") as file:
        command = [sys.executable, "-m", "jupyterlab", *options]
        server = subprocess.Popen(command, cwd=tmp_path, env=os.environ | folders, stderr=file)
    try:
        wait_until(lambda: "is running at" in log.read_text())
        yield f"http://127.0.0.1:{port}/lab/tree/live.ipynb?token={token}"
    finally:
        server.terminate()
        server.wait()


def test_in_a_real_jupyter(page, jupyter):
    page.set_viewport_size({"width": 1600, "height": 2000})
    page.goto(jupyter)
    page.get_by_text("| Idle").wait_for()
    page.locator(".jp-Cell .cm-content").click()
    page.keyboard.press("Control+Enter")

    def changes(selector, move):
        image = page.locator(selector).first
        before = image.screenshot()
        move()
        wait_until(lambda: image.screenshot() != before)

    def slide(widget, name, key):
        slider = page.locator(f"{widget} .widget-slider", has=page.get_by_text(name, exact=True))
        return lambda: (slider.locator(".noUi-handle").press(key), page.keyboard.press("Tab"))

    page.wait_for_selector(".explorer [data-done=true]")
    changes(
        ".explorer .map canvas", lambda: page.select_option(".explorer [name=view]", label="FMA")
    )
    page.locator(".explorer .map .frame").click(position={"x": 150, "y": 250})
    page.wait_for_selector(".explorer .portrait")
    page.press(".explorer .map .frame", "m")  # the notebook would make the cell Markdown
    assert page.locator(".jp-MarkdownCell").count() == 0

    # The browser must send nothing back that moves the threshold from where the rule put it.
    result = ci.track(paper.CASE_A, ci.grid(30), [1e3, 1e4, 1e5])
    truth, shown = ci.ground_truth(result, method="kde"), page.locator(".lab b")

    def settles(name, turn):
        accuracy = ci.score(result, truth, name, "kde").accuracy.sel(turn=turn).item()
        threshold = float(ci.threshold(result.sel(turn=turn), name))
        expect(shown).to_have_text(f"{accuracy:.4f}", timeout=30_000)
        page.wait_for_timeout(700)
        page.get_by_text("| Idle").wait_for()
        assert shown.inner_text() == f"{accuracy:.4f}"
        readout = page.locator(".lab .widget-readout").last.inner_text()
        assert float(readout.replace("−", "-")) == pytest.approx(threshold, abs=0.006)

    for name in ("log10_gali4", "rem", "fli_wb", "log10_le"):
        page.select_option(".lab select", label=NAMES[name])
        settles(name, 10**4)
    slide(".lab", "turn", "End")()
    settles("log10_le", 10**5)

    changes(".lab img", slide(".lab", "bandwidth", "End"))
    before = page.locator(".lab b").inner_text()
    changes(".lab img", slide(".lab", "threshold", "Home"))
    assert page.locator(".lab b").inner_text() != before

    page.locator(".jp-OutputArea-promptOverlay").first.click(button="right")
    page.get_by_text("Create New View for Cell Output").click()
    expect(page.locator(".jp-LinkedOutputView [data-done=true]")).to_have_count(2, timeout=60_000)
    expect(page.locator(".chaos-explorer")).to_have_count(4)
    assert page.trouble == []
