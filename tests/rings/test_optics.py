"""Closed orbits, RF clocks and slow modes that are easy to get wrong, against pyAT."""

import gzip

import at
import numpy as np
import pytest
from lattices import in_pyat, shipped

import chaos_indicators as ci
from chaos_indicators.cli import main
from chaos_indicators.rings.reading import files

pytestmark = pytest.mark.xdist_group("optics")
LENGTH, HARMONIC, ENERGY = 6 * 5.0, 30, 2e9
WAVELENGTH = LENGTH / HARMONIC


def cavity(multiple=1, voltage=8e5, **more):
    frequency = multiple * at.clight / WAVELENGTH
    return at.RFCavity(f"RF{multiple}", 0, voltage, frequency, multiple * HARMONIC, ENERGY, **more)


def booster(*more, wall=1.0, particle="relativistic"):
    half = [at.Sextupole("S", 0.1, 1.0), at.Drift("D", 0.4), at.Dipole("B", 1.2, np.pi / 6)]
    half += [at.Drift("D", 0.5, RApertures=[-wall, wall, -1, 1])]
    cell = [at.Quadrupole("QF", 0.3, 1.3), *half, at.Quadrupole("QD", 0.3, -1.4), *half]
    return at.Lattice([*cell * 6, *more], energy=ENERGY, periodicity=1, particle=particle)


def flattened():
    return booster(cavity(), cavity(4, 2e5, TimeLag=WAVELENGTH / 8))


def miscounted():
    lattice = booster(cavity())
    lattice[-1].HarmNumber = HARMONIC + 1
    return lattice


@pytest.mark.parametrize(
    "lattice",
    [
        miscounted,
        lambda: booster(cavity(TimeLag=1.7 * WAVELENGTH)),
        lambda: booster(cavity(), cavity(3, 1e5, TimeLag=WAVELENGTH / 6)),
    ],
)
def test_the_rf_clock_is_that_of_pyats_tracking(lattice):
    ring = ci.Ring(lattice(), dimension=6)
    assert abs(ring.closed_orbit[:5]).max() < 1e-9
    assert abs(ring.closed_orbit[5] - getattr(lattice()[60], "TimeLag", 0)) < 1e-9
    points = ring.closed_orbit + np.array([[0] * 6, [1e-4, 0, 1e-4, 0, 1e-3, 0.01]])
    ours = ci.track(ring, points, 20, ["state"]).state[:, 0]
    np.testing.assert_allclose(ours, in_pyat(lattice(), points, turns=20), 0, 1e-11)


def test_a_closed_orbit_behind_a_wall():
    free = ci.Ring(booster(), delta=0.01)
    farthest = abs(booster().disable_6d(copy=True).find_orbit4(0.01, refpts=at.All)[1][:, 0]).max()
    walled = ci.Ring(booster(wall=1.05 * farthest), delta=0.01)
    np.testing.assert_allclose(walled.closed_orbit, free.closed_orbit, 0, 1e-12)
    with pytest.raises(ValueError, match="outside an aperture"):
        ci.Ring(booster(wall=0.5 * farthest), delta=0.01)


def test_an_unstable_slice_is_lost_and_the_others_are_tracked():
    ring = ci.Ring(shipped("thomx.m"))
    with pytest.warns(UserWarning, match="1 of the scan's 2 machines have no stable"):
        result = ci.track(ring, [[1e-4, 0, 1e-4, 0]], 100, [], scan={"delta": [0.04, 0.005]})
    assert result.survived.values.ravel().tolist() == [False, True]


def test_a_flat_rf_potential():
    ring, points = ci.Ring(flattened(), dimension=6), np.zeros((3, 6))
    points[:, 0], points[:, 2], points[:, 5] = 1e-4, 1e-4, [0.04, 0.06, 0.08]
    assert not ci.classify(ci.track(ring, points, 5000, ["LE", "megno", "fli_wb"])).any()
    delays = flattened().track(np.asfortranarray(points.T), 2000)[0][5, :, 0]
    crossings = [np.flatnonzero(np.diff(np.sign(one)) > 0) for one in delays]
    counted = [(len(one) - 1) / (one[-1] - one[0]) for one in crossings]
    np.testing.assert_allclose(ci.frequency_map(ring, points, 4096).tune_z, counted, rtol=2e-3)


def test_a_frequency_map_is_long_enough_for_a_slow_mode():
    ring = ci.Ring(booster(cavity(voltage=3e2)), dimension=6)
    found = ci.frequency_map(ring, ring.closed_orbit + np.array([[1e-6, 0, 1e-6, 0, 0, 1e-4]]))
    assert found.slowest_period > 1000
    assert found.tune_z.item() == pytest.approx(found.linear_tune_z.item(), rel=1e-6)


def test_a_run_that_is_too_short_for_the_slowest_mode_says_so():
    ring = ci.Ring(booster(cavity(voltage=3e3)), dimension=6)
    points = [[1e-4, 0, 1e-4, 0, 0, 0.01]]
    with pytest.warns(UserWarning, match="slowest mode"):
        ci.frequency_map(ring, points, 1024)
    with pytest.warns(UserWarning, match="slowest mode"):
        ci.classify(ci.track(ring, points, 1000, ["LE", "megno", "fli_wb"]), method="growth")


def test_slow_protons_are_told_that_pyat_tracks_at_the_speed_of_light():
    with pytest.warns(UserWarning, match="speed of light"):
        ci.Ring(booster(cavity(), particle="proton"), dimension=6)


def test_what_is_too_large_is_refused_with_its_limit(tmp_path, monkeypatch, capsys):
    periodic, fine = booster(), booster()
    periodic.periodicity, fine[0].NumIntSteps = 10**9, 10**9
    for lattice in (periodic, fine):
        with pytest.raises(ValueError, match="the limit is 5,000,000"):
            ci.Ring(lattice)
    with pytest.raises(ValueError, match="the limit of 10,000"):
        ci.track(ci.Ring(booster()), [[0] * 4], 1, [], scan={"delta": np.linspace(0, 0.01, 10**5)})
    monkeypatch.setattr(files, "MOST_BYTES", 10**7)
    (path := tmp_path / "line.json.gz").write_bytes(gzip.compress(b" " * 10**6) * 1000)
    line = f"run --map {path} --grid 2 --turns 1 --out {tmp_path / 'out.nc'}"
    assert main(line.split()) == 2
    assert "larger than the limit of 10 MB" in capsys.readouterr().err
