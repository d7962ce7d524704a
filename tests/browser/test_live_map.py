"""The explorer in a browser, from a file."""

import numpy as np
import pytest
from helpers import in_chromium_alone
from playwright.sync_api import expect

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
    (codes,) = in_the_page(page, "chaotic", parameters, turns, points, ["verdict"])
    words = np.take(["regular", "undecided", "chaotic"], codes[regular].astype(int))
    assert (words == ci.verdicts(result)[regular]).mean() > 0.9  # it has one unit factor for all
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
    page.get_by_text("Zoom in").click()
    page.reload()
    page.get_by_text("Reset").click()
    assert state(page)["box"] == [[0, 0.6]] * 2
    assert page.trouble == []


def has_box(page, box):
    page.wait_for_function(f"JSON.stringify({ROOT}.explorer.state.box) == JSON.stringify({box})")


def test_back_undoes_a_zoom_and_a_heading_keeps_it(page, address):
    visit(page, address)
    whole, half = [[0, 0.45]] * 2, [[0.1125, 0.3375]] * 2
    page.get_by_text("Zoom in").click()
    page.evaluate("location.hash = 'a-heading'")
    page.wait_for_function("location.hash.includes('x-from=0.1125')")
    has_box(page, half)
    page.goto(f"{address}#x-from=0.2")
    has_box(page, [[0.2, 0.45], [0, 0.45]])
    for box in (half, half, whole):
        page.go_back()
        has_box(page, box)


def test_keys_that_change_nothing_stay_out_of_the_history(page, address):
    visit(page, f"{address}#n-turns=10")
    before = page.evaluate("history.length")
    for key in "00+000":
        page.press(".map .frame", key)
    assert page.evaluate("history.length") == before + 2


def test_a_shared_address_scrolls_to_its_map(page, tmp_path, henon):
    path, live = tmp_path / "long.html", ci.LiveMap(henon, ci.grid(32)).html()
    space = '<div style="height: 3000px"></div>'
    path.write_text(
        f'<meta charset="utf-8"><body style="overflow-anchor: none">{space}{live}{space}'
    )
    visit(page, f"{path.as_uri()}#x-from=0.2")
    expect(page.locator(".controls")).to_be_in_viewport()
    expect(page.locator(".map .frame")).to_be_in_viewport(ratio=1)


def test_zooming_by_keys_keeps_its_target_to_the_deepest(page, address):
    visit(page, f"{address}#n-turns=10")
    for key in ["ArrowLeft"] * 10 + ["+"] * 26:
        page.press(".map .frame", key)
    low, high = state(page)["box"][0]
    assert low < 0.3 * 0.45 < high < low + 2e-7 * 0.45


def test_a_picked_orbit_is_shown_in_the_maps_plane(page, tmp_path, henon):
    ci.LiveMap(henon, ci.grid(32, 8, axes=("y", "py"))).save(path := tmp_path / "map.html")
    page.set_viewport_size({"width": 1000, "height": 600})
    visit(page, path.as_uri())
    frame = page.locator(".map .frame")
    frame.click(position={"x": 3, "y": frame.bounding_box()["height"] - 3})
    expect(page.locator(".portrait")).to_be_in_viewport(ratio=0.9)
    assert page.locator(".portrait :is(.x-name, .y-name)").all_inner_texts() == ["py", "y"]
    frame.click(position={"x": 200, "y": 5})
    expect(page.locator(".fate")).to_contain_text("too soon")
    assert page.locator(".sheet .plot").count() == 0


def test_it_tracks_only_while_it_is_in_the_page(page, address):
    visit(page, f"{address}#n-turns=100000")
    page.evaluate(f"window.root = {ROOT}; root.remove()")
    page.wait_for_function("root.explorer.pool.idle.length == root.explorer.pool.workers.length")
    done = page.evaluate("root.explorer.progress.value")
    assert done < page.evaluate("root.explorer.progress.max")
    page.evaluate("document.body.append(root)")
    page.wait_for_function(f"root.explorer.progress.value > {done}")


def test_a_preset_is_honoured_or_refused(page, tmp_path):
    def step(q, p, k=0.3, lag=0.0):
        p = p + k * np.sin(q + lag)
        return q + p, p

    system, plane, far = ci.Map(step), ci.grid(8, 1), ci.grid(8, (100, 101))

    def live(other, points):
        return ci.LiveMap(system, plane, {"k": (0, 1)}, presets={"other": (other, points)})

    live(system.with_parameters(k=7), far).save(path := tmp_path / "map.html")
    visit(page, path.as_uri())
    page.select_option("[name=case]", label="other")
    assert (state(page)["parameters"], state(page)["box"]) == ([7], [[100, 101]] * 2)
    for other, points, message in [
        (system.with_parameters(lag=1), plane, "differs from the map in parameter_lag"),
        (ci.StandardMap(), plane, "differs from the map in map_formula"),
        (system, ci.grid(8, axes=("p", "q")), "must have the map's `axes`"),
    ]:
        with pytest.raises(ValueError, match=message):
            live(other, points)


def test_mistakes_are_named():
    def step(q, p, n, tune=0.25):
        p = p + (1 + 0.1 * np.cos(2 * np.pi * tune * n)) * np.sin(q)
        return q + p, p

    with pytest.raises(ValueError, match="between the ends of the sliders, period is wrong"):
        ci.LiveMap(ci.Map(step, period=4), ci.grid(8), {"tune": (0.25, 0.5)})
    with pytest.raises(TypeError, match=r"ci\.Map\(function\)"):
        ci.LiveMap(step, ci.grid(8))
    with pytest.raises(ValueError, match="sliders must give each one's ends"):
        ci.LiveMap(ci.StandardMap(), ci.grid(8), ["k"])


def test_nonsense_in_the_address(page, address):
    query = f"qx=1e300&qy=NaN&epsilon=-5&mu=&n-turns=1e99&colour-by={HOSTILE}"
    query += "&x-from=9&x-to=-9&y-orbit=0"
    visit(page, f"{address}#{query}")
    found = state(page)
    assert (found["parameters"], found["turns"]) == ([0.5, 0.31, 0, 0.5], 10**6)
    assert (found["view"]["name"], found["box"][0], found["orbit"]) == ("log10_le", [0, 0.45], None)
    assert page.trouble == []


@in_chromium_alone
def test_touch_and_no_scripts(page, address):
    phone = page.context.browser.new_page(has_touch=True, viewport={"width": 360, "height": 800})
    phone.goto(address)
    phone.locator(".map .frame").tap(position={"x": 50, "y": 180})
    phone.wait_for_selector(".portrait")
    assert phone.evaluate("document.documentElement.scrollWidth <= innerWidth")

    def fingers(*strokes):
        """Each stroke goes from one (x, y) of the frame to another. Gives the view's width."""
        phone.locator(".map .frame").scroll_into_view_if_needed()
        corner, session = (
            phone.locator(".map .frame").bounding_box(),
            phone.context.new_cdp_session(phone),
        )
        for k, share in enumerate(np.linspace(0, 1, 6)):
            places = [np.add(a, share * np.subtract(b, a)) for a, b in strokes]
            touches = [{"x": corner["x"] + x, "y": corner["y"] + y} for x, y in places]
            kind = "touchMove" if k else "touchStart"
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": touches})
        session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        phone.wait_for_timeout(200)
        return np.ptp(state(phone)["box"][0])

    assert fingers([(50, 150), (57, 157)]) == 0.45  # a tap that slips
    assert fingers([(100, 200), (120, 60)]) == 0.45  # a scroll
    assert fingers([(100, 100), (80, 80)], [(140, 140), (160, 160)]) == pytest.approx(0.225, 0.05)
    assert fingers([(80, 80), (100, 100)], [(160, 160), (140, 140)]) == pytest.approx(0.45, 0.05)
    plain = page.context.browser.new_page(java_script_enabled=False)
    plain.goto(address)
    assert plain.locator(".chaos-still").is_visible()
