"""LE in Chromium on one core: the explorer's kernel, and a plain scalar loop in the same page."""

import shutil
import statistics
import tempfile
from pathlib import Path

import numpy as np
import plain
from playwright.sync_api import sync_playwright

import chaos_indicators as ci
from chaos_book.paper import CASE_A

KERNEL = """async (turns) => {
  const points = Array.from({ length: 512 }, (_, k) => [0.05 + 1e-4 * k, 0, 0.05, 0]);
  const task = { kernel: "log10_le", parameters: [0.28, 0.31, 32, 0.5], turns, points, names: ["log10_le"] };
  const began = performance.now();
  const [values] = await document.querySelector(".chaos-explorer").explorer.pool.run(task);
  return [(performance.now() - began) * 1e6 / turns / points.length, values[0]];
}"""
PLAIN = """([turns, cx, sx, cy, sy]) => {
  [cx, sx, cy, sy] = [cx, sx, cy, sy].map((column) => Float64Array.from(column));
  const v = new Float64Array(16), mu = 0.5;
  function le(x, y) {
    let px = 0, py = 0;
    v.fill(0);
    v[0] = v[5] = v[10] = v[15] = 1;
    for (let n = 0; n < turns; n++) {
      const a = 2 * x + 3 * mu * (x * x - y * y), b = -2 * y - 6 * mu * x * y;
      const c = cx[n], s = sx[n], d = cy[n], t = sy[n];
      for (let j = 0; j < 16; j += 4) {
        const u = v[j], w = v[j + 2], pu = v[j + 1] + a * u + b * w, pw = v[j + 3] + b * u - a * w;
        v[j] = c * u + s * pu; v[j + 1] = c * pu - s * u; v[j + 2] = d * w + t * pw; v[j + 3] = d * pw - t * w;
      }
      const p = px + x * x - y * y + mu * x * (x * x - 3 * y * y), q = py - 2 * x * y + mu * y * (y * y - 3 * x * x);
      px = c * p - s * x; x = c * x + s * p; py = d * q - t * y; y = d * y + t * q;
    }
    return Math.log10(Math.hypot(...v));
  }
  const began = performance.now();
  const values = Array.from({ length: 512 }, (_, k) => le(0.05 + 1e-4 * k, 0.05));
  return [(performance.now() - began) * 1e6 / turns / values.length, values[0]];
}"""
FOLLOWS = """(name) => new Promise((resolve) => {
  const [root, slider] = [".chaos-explorer", `[name=${name}]`].map((text) => document.querySelector(text));
  const began = performance.now();
  slider.stepDown();
  slider.oninput();
  new MutationObserver(() => root.dataset.size > 0 && resolve((performance.now() - began) / 1e3)).observe(root, { attributes: true });
})"""


def in_chromium(turns=10**4):
    henon = CASE_A
    wx, wy = plain.angles(np.arange(turns), *henon.tunes, henon.epsilon)
    table = [turns, *(f(w).tolist() for w in (wx, wy) for f in (np.cos, np.sin))]
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        ci.widgets.Explorer(henon, size=64).live_map.save(path := Path(folder) / "map.html")
        quiet = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        page = browser.new_page()
        page.goto(path.as_uri())
        page.wait_for_selector("[data-done=true]")
        runs = [[page.evaluate(KERNEL, turns), page.evaluate(PLAIN, table)] for _ in range(7)]
        (_, ours), (_, theirs) = runs[0]
        if abs(ours - theirs) > 1e-8:
            raise SystemExit(f"the plain loop's LE is {theirs}, and the kernel's {ours}")
        waits = []
        page.press("[name=turns]", "End")  # each move must first drop a long computation
        for view in page.locator("[name=view] option").all_inner_texts():
            page.select_option("[name=view]", label=view)
            page.wait_for_selector("[data-size='32']")
            waits.append(page.evaluate(FOLLOWS, "qx"))
        return {
            "version": browser.version,
            "ns": statistics.median(run[0][0] for run in runs),
            "plain_ns": statistics.median(run[1][0] for run in runs),
            "first_picture_seconds": [min(waits), max(waits)],
        }
