"""Whole xtrack lines: thick ones, their files, their knobs, beam sizes and ripple."""

import json
import pickle

import numpy as np
import pytest
from helpers import assert_same_bits, python
from lattices import around, in_xtrack, thick_line

import chaos_indicators as ci
from chaos_book.proton_ring import proton_ring

xt = pytest.importorskip("xtrack")
pytestmark = pytest.mark.xdist_group("lines")
EMITTANCES = {"normalised_emittances": (2e-6, 3e-6)}


@pytest.fixture(scope="module")
def line():
    return thick_line(0)


@pytest.fixture(scope="module")
def ring(line):
    return ci.Ring(line, dimension=6)


def small(**more):
    return proton_ring(cells=4, **more)


@pytest.mark.parametrize("seed", range(3))
def test_a_thick_ring_in_6d(seed):
    line = thick_line(seed)
    ring = ci.Ring(line, dimension=6)
    points, twiss = around(ring), line.twiss()
    np.testing.assert_allclose(ring.step(points), in_xtrack(line, points), 0, 1e-12)
    np.testing.assert_allclose(ring.inverse(ring.step(points)), points, 0, 1e-13)
    np.testing.assert_allclose(ring.tunes, [twiss.qx % 1, twiss.qy % 1, twiss.qs], 0, 1e-7)


def test_a_thick_ring_in_4d():
    line = thick_line(0)
    for name in line.element_names[-3:]:  # freezing the momentum would compile a kernel of xtrack's
        for field in {"voltage", "crab_voltage"} & set(line[name].to_dict()):
            setattr(line[name], field, 0)
    ring = ci.Ring(line, delta=0.002)
    points = around(ring)
    np.testing.assert_allclose(ring.step(points), in_xtrack(line, points, 0.002), 0, 1e-12)


def test_an_environment_and_its_file_with_no_xtrack(ring, tmp_path):
    environment = thick_line(0).env
    environment.new_line(name="other", components=["e0"])
    environment.to_json(path := tmp_path / "both.json")
    for source in (environment, path):
        with pytest.raises(
            ValueError, match=r"Choose one with line=, from: (ring, other|other, ring)"
        ):
            ci.Ring(source)
        np.testing.assert_array_equal(ci.Ring(source, dimension=6, line="ring").tunes, ring.tunes)
    code = f"""
import sys, pytest, chaos_indicators as ci
sys.modules["xtrack"] = None
ring = ci.Ring({str(path)!r}, dimension=6, line="ring")
print(ring.tunes.tolist())
with pytest.raises(ImportError, match="Turning a knob needs xtrack"):
    ring.with_parameters(kq=1.11)
"""
    assert json.loads(python(code).stdout) == ring.tunes.tolist()


def test_a_knob_does_what_it_does_in_xtrack(ring):
    changed = thick_line(0)
    changed["kq"], changed["trim"], changed["ks"] = 1.08, 0.1, -1.0
    points = around(ring)
    ours = ring.with_parameters(kq=1.08, trim=0.1, ks=-1).step(points)
    np.testing.assert_allclose(ours, in_xtrack(changed, points), 0, 1e-12)
    with pytest.warns(UserWarning, match="'idle' drives no element"):
        ring.with_parameters(idle=1)


def test_each_slice_of_a_scan_of_knobs_is_its_own_run(ring, tmp_path):
    rays = ring.in_sigmas(ci.polar_grid([1, 5, 50], 2), **EMITTANCES, delta=1e-4)
    request, scan = (rays, [5, 40], ["state"]), {"kq": [1.08, 1.1], "ks": [0, 2]}
    more = {"scan": scan, "checkpoint": tmp_path / "checkpoint"}
    with pytest.raises(ci.TimeLimitError):
        ci.track(ring, *request, **more, time_limit=1e-9)
    result = ci.track(ring, *request, **more)
    assert 0 < result.survived.mean() < 1
    for kq, ks in [(1.08, 0), (1.1, 2)]:
        alone = ci.track(ring.with_parameters(kq=kq, ks=ks), *request)
        assert_same_bits(result.sel(kq=kq, ks=ks), alone)
        assert result.linear_tune_x.sel(kq=kq, ks=ks) == alone.linear_tune_x


def test_slices_may_differ_in_their_elements():
    def build(seed=0, cells=4):
        return proton_ring(seed, cells=cells)

    request = ci.grid(3, 0.03), 50, ["state"]
    result = ci.track(ci.Ring(build), *request, scan={"seed": [1, 2], "cells": [4, 8]})
    for seed, cells in [(1, 8), (2, 4)]:
        alone = ci.track(ci.Ring(build(seed, cells)), *request)
        assert_same_bits(result.sel(seed=seed, cells=cells), alone)
    with pytest.raises(ValueError, match="a copy of a ring cannot build"):
        pickle.loads(pickle.dumps(ci.Ring(build))).with_parameters(seed=3)


def test_the_points_of_a_grid_in_sigmas_need_the_rings_coordinates(ring):
    rays = ring.in_sigmas(ci.polar_grid([1.0, 4.0], 3), **EMITTANCES)
    assert rays.points(ring.coordinates).shape == (6, 6)
    with pytest.raises(ValueError, match="this grid is in 6D"):
        rays.points()


def test_starts_in_sigmas_are_xtracks(line, ring):
    rays = ci.polar_grid([1.0, 4.0], 3)
    x, _, y, _ = rays.points().T
    theirs = line.build_particles(x_norm=x, y_norm=y, nemitt_x=2e-6, nemitt_y=3e-6, delta=3e-4)
    result = ci.track(ring, ring.in_sigmas(rays, **EMITTANCES, delta=3e-4), 1, [])
    as_points = ci.track(ring, theirs, 1, []).start
    assert abs(as_points.sel(coordinate="x")).max() > 1e-3
    np.testing.assert_allclose(result.start.values.reshape(-1, 6), as_points, 0, 1e-8)


def test_sigma_stays_with_the_result(tmp_path):
    ring = ci.Ring(small())
    rays = ring.in_sigmas(ci.polar_grid([2, 300], 3), **EMITTANCES)
    ci.track(ring, rays, 10, [], out=tmp_path / "rays.nc")
    result = ci.load(tmp_path / "rays.nc")
    np.testing.assert_allclose(result.emittances, np.array([2e-6, 3e-6]) * 938.27208943 / 450e3)
    assert result.linear_tune_x == ring.tunes[0]
    row = ci.to_table(result).iloc[2]
    assert [row.radius, row.angle] == [2, np.pi / 4]
    assert [row["x/σ"], row["y/σ"]] == pytest.approx([2**0.5] * 2)
    assert ci.plots.plot_result(result).axes[0].get_xlabel() == "x / σ"
    assert ci.plots.aperture(result).axes[0].get_ylabel() == "dynamic aperture / σ"


def test_starts_about_the_closed_orbit_follow_a_scan():
    ring, plane, scan = ci.Ring(small()), ci.grid(x=[0.0], y=[0.0]), {"delta": [-2e-3, 2e-3]}
    sizes = 1e-8, 1e-8
    for points in (ring.in_sigmas(plane, sizes), ring.centred(plane), ring.centred(plane, sizes)):
        followed = ci.track(ring, points, 1, [], scan=scan).start
        for delta in scan["delta"]:
            orbit = ring.with_parameters(delta=delta).closed_orbit
            assert abs(orbit[0]) > 1e-3
            np.testing.assert_allclose(followed.sel(delta=delta).squeeze(), orbit, 0, 1e-11)


def test_a_ripple_is_a_rippling_quadrupole():
    """Its phase is compared, since a quadrupole also makes β beat a little."""
    line, hertz, strength, turns = xt.Line.from_dict(small(errors=0)), 2000.0, 2e-5, 300
    line.get(line.element_names[-1]).voltage = 0
    twiss, lens = line.twiss4d(), line.get("e0")
    shifts = np.array([twiss.betx[0], -twiss.bety[0]]) * strength / (4 * np.pi)
    ring = ci.Ring(line, ripple=ci.Ripple(hertz, *shifts))
    assert ring.revolution_frequency == pytest.approx(1 / twiss.t_rev0)
    start = [[1e-6, 0, 1e-6, 0]]
    ours, steady = (ci.trajectory(one, start, turns).values[0] for one in (ring, ci.Ring(line)))
    particles, nominal, theirs = line.build_particles(x=1e-6, y=1e-6), lens.knl[1], []
    for turn in range(turns):
        lens.knl[1] = nominal + strength * np.cos(2 * np.pi * hertz * turn * twiss.t_rev0)
        line.track(particles)
        theirs.append([particles.x[0], particles.y[0]])
    miss, effect = (abs(path[1:, ::2] - theirs).max(axis=0) for path in (ours, steady))
    assert (miss < 0.05 * effect).all()


def changed(change):
    line = xt.Line.from_dict(small(errors=0))
    change(line)
    return line


def with_flag(line):
    line.build_tracker()
    line.tracker.track_flags.XS_FLAG_KILL_CAVITY_KICK = True


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda line: setattr(line, "enable_time_dependent_vars", True), "time-dependent"),
        (lambda line: setattr(line.config, "FREEZE_VAR_x", True), "FREEZE_VAR_x"),
        (lambda line: setattr(line.config, "FREEZE_VAR_zeta", True), "FREEZE_VAR_zeta"),
        (lambda line: setattr(line.particle_ref, "delta", 0.01), "reference particle has delta"),
        (with_flag, "XS_FLAG_KILL_CAVITY_KICK"),
    ],
)
def test_a_setting_that_we_do_not_follow_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        ci.Ring(changed(change), dimension=6)


def test_a_lines_own_limit():
    narrow = changed(lambda line: setattr(line.config, "XTRACK_GLOBAL_XY_LIMIT", 0.005))
    points = [[0.001, 0, 0, 0], [0.008, 0, 0, 0]]
    for source, fates in ((narrow, [True, False]), (small(errors=0), [True, True])):
        assert ci.track(ci.Ring(source), points, 20, []).survived.values.tolist() == fates
