"""The explorer in Chromium, from a file."""

import numpy as np
import pytest

import chaos_indicators as ci

pytestmark = pytest.mark.xdist_group("browser")
ROOT = "document.querySelector('.chaos-explorer')"
SLIDERS = {"qx": (0, 0.5), "qy": (0, 0.5), "epsilon": (0, 64), "mu": (0, 1)}
HOSTILE = "</script><img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def address(tmp_path_factory, henon):
    path, other = tmp_path_factory.mktemp("page") / "map.html", ci.Henon4D((0.168, 0.201))
    presets = {HOSTILE: (other, ci.grid(2, 0.6))}
    ci.LiveMap(henon, ci.grid(256, 0.45), SLIDERS, presets=presets).save(path)
    return path.as_uri()


def visit(page, address):
    page.on("pageerror", lambda error: page.trouble.append(str(error)))
    page.on("dialog", lambda dialog: page.trouble.append(dialog.message))
    page.goto(address)
    page.wait_for_selector("[data-drawn]")


def state(page):
    return page.evaluate(f"{ROOT}.explorer.state")


def in_the_page(page, kernel, parameters, turns, points, names):
    task = {"kernel": kernel, "parameters": parameters, "turns": turns, "names": names}
    code = f"async (task) => (await {ROOT}.explorer.pool.run(task)).map((values) => [...values])"
    return np.array(page.evaluate(code, task | {"points": points.tolist()}), float)


def assert_same_values(page, system, points, turns=1000):
    result = ci.track(system, points, turns).isel(turn=0)
    regular = (result.log10_le < 3).values
    assert regular.sum() > 10
    parameters = list(system.parameters.values())
    for name in set(result.data_vars) - {"survived", "stability_time"}:
        for kernel in (name, "orbit"):
            (theirs,) = in_the_page(page, kernel, parameters, turns, points, [name])
            if name == "rem":  # made of round-off
                assert 0.3 < np.median(theirs[regular] / result.rem.values[regular]) < 10
            else:
                np.testing.assert_allclose(
                    theirs[regular], result[name][regular], 0, 1e-9, err_msg=name
                )
    labels, times = in_the_page(
        page, "chaotic", parameters, turns, points, ["chaotic", "stability_time"]
    )
    np.testing.assert_array_equal(labels[regular], ci.classify(result)[regular])
    early = result.stability_time.values < 100
    np.testing.assert_array_equal(times[early], result.stability_time[early])


@pytest.mark.parametrize("case", [((0.28, 0.31), 32, 0.5), ((0.47, 0.2), 64, 0)])
def test_values_equal_the_librarys(page, address, case):
    visit(page, address)
    assert_same_values(page, ci.Henon4D(*case), ci.grid(9, (0.01, 0.6)).points())


def test_past_the_period_of_the_table(page, address, henon):
    visit(page, address)
    points = ci.grid(3, (0.02, 0.1)).points()
    theirs = in_the_page(page, "orbit", [0.28, 0.31, 32, 0.5], 50001, points, ["fli", "rem"])
    np.testing.assert_allclose(
        theirs[0], ci.track(henon, points, 50001, ["fli"]).fli[:, 0], 0, 1e-7
    )
    assert theirs[1].max() < 1e9


def test_a_users_map(page, tmp_path):
    def step(q, p, n, k=0.3, wobble=0.1):
        p = p + k * np.sin(q + wobble * np.cos(0.1 * n)) * np.tanh(2.0)
        return q + p, p

    system, plane = ci.Map(step, periodic={"q": 2 * np.pi}), ci.grid(9, (0.3, 6))
    ci.LiveMap(system, plane, {"k": (0, 2), "wobble": (0, 1)}).save(tmp_path / "own.html")
    visit(page, (tmp_path / "own.html").as_uri())
    assert_same_values(page, system.with_parameters(k=0.2), plane.points(system.coordinates))
    with pytest.raises(ValueError, match="a key of sliders must be one of k, wobble"):
        ci.LiveMap(system, plane, {"mu": (0, 1)})


def test_it_refines_and_counts_the_same_survivors(page, address, henon):
    visit(page, address)
    page.wait_for_selector("[data-done=true][data-size='256']")
    ours = ci.track(henon, ci.grid(256, 0.45), 1000, []).survived.sum().item()
    assert int(page.evaluate(f"{ROOT}.dataset.survivors")) == pytest.approx(ours, rel=0.01)
    assert not page.locator(".chaos-still").is_visible()


def test_controls_and_the_address(page, address):
    visit(page, address)
    page.press("[name=turns]", "End")  # hours of work, which the next move drops
    page.press("[name=turns]", "Home")
    page.get_by_label("ε").press("Home")
    page.wait_for_selector("[data-done=true]")
    pictures = set()
    for view in page.locator("[name=view] option").all_inner_texts():
        page.select_option("[name=view]", label=view)
        page.wait_for_selector("[data-done=true]")
        pictures.add(page.evaluate("document.querySelector('.map canvas').toDataURL()"))
    assert len(pictures) == 9

    box = page.locator(".map .frame").bounding_box()
    page.mouse.move(box["x"] + 0.2 * box["width"], box["y"] + 0.8 * box["height"])
    page.mouse.down()
    page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + 0.4 * box["height"])
    page.mouse.up()
    np.testing.assert_allclose(state(page)["box"], [[0.09, 0.27]] * 2, atol=0.002)
    for key in ("ArrowLeft", "Enter", "+"):
        page.press(".map .frame", key)
    page.wait_for_selector(".portrait")
    assert page.locator(".curve").count() == 7
    assert np.ptp(state(page)["box"][0]) == pytest.approx(0.09, abs=0.002)

    before = state(page)
    page.wait_for_function("location.hash.includes('x-orbit')")
    page.wait_for_timeout(300)
    page.reload()
    page.wait_for_selector(".portrait")
    assert state(page) == before
    page.get_by_text("Reset").click()
    assert state(page)["box"] == [[0, 0.45]] * 2
    page.select_option("[name=case]", label=HOSTILE)
    assert (state(page)["parameters"], state(page)["box"]) == ([0.168, 0.201, 0, 0], [[0, 0.6]] * 2)
    assert page.trouble == []


def test_nonsense_in_the_address(page, address):
    query = f"qx=1e300&qy=NaN&epsilon=-5&mu=&n-turns=1e99&colour-by={HOSTILE}"
    query += "&x-from=9&x-to=-9&y-orbit=0"
    visit(page, f"{address}#{query}")
    found = state(page)
    assert (found["parameters"], found["turns"]) == ([0.5, 0.31, 0, 0.5], 10**6)
    assert (found["view"]["name"], found["box"][0], found["orbit"]) == ("log10_le", [0, 0.45], None)
    assert page.trouble == []


def test_touch_and_no_scripts(page, address):
    phone = page.context.browser.new_page(has_touch=True, viewport={"width": 360, "height": 800})
    phone.goto(address)
    phone.locator(".map .frame").tap(position={"x": 50, "y": 180})
    phone.wait_for_selector(".portrait")
    assert phone.evaluate("document.documentElement.scrollWidth <= innerWidth")
    plain = page.context.browser.new_page(java_script_enabled=False)
    plain.goto(address)
    assert plain.locator(".chaos-still").is_visible()
