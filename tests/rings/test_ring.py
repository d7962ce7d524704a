import gzip
import json
import pickle
from importlib.resources import files
from importlib.util import find_spec

import at
import numpy as np
import pytest
from helpers import assert_same_bits, doubtful_tunes, need
from lattices import around, in_pyat, in_xtrack, random_line, random_pyat, shipped
from numba.core import event

import chaos_indicators as ci
from chaos_indicators.cli import main
from chaos_indicators.maps.validation import symplectic_defect

pytestmark = pytest.mark.xdist_group("rings")


@pytest.fixture(scope="module")
def thomx():
    return ci.Ring(shipped("thomx.m"))


def without_fringes(lattice):
    for element in lattice:
        if hasattr(element, "FringeQuadEntrance"):
            element.FringeQuadEntrance = element.FringeQuadExit = 0
    return lattice


@pytest.mark.parametrize("name", ["hmba.mat", "err.mat", "esrf.m", "soleil.m", "thomx.m"])
def test_one_turn_is_pyats(name):
    lattice = without_fringes(shipped(name))
    ring = ci.Ring(lattice, delta=0.002)
    points = around(ring)
    np.testing.assert_allclose(ring.step(points), in_pyat(lattice, points, 0.002), 0, 1e-12)
    np.testing.assert_allclose(ring.step(ring.closed_orbit), ring.closed_orbit, 0, 1e-13)


@pytest.mark.parametrize("dimension", [4, 6])
def test_random_pyat_rings(dimension):
    for seed in range(3):
        lattice = random_pyat(seed)
        ring = ci.Ring(lattice, dimension=dimension)
        points = around(ring)
        np.testing.assert_allclose(ring.step(points), in_pyat(lattice, points), 0, 1e-12)
    # The RF is off its nominal frequency, so that ct drifts from turn to turn.
    later = ring.step(ring.step(ring.step(points), 1), 2)
    np.testing.assert_allclose(later, in_pyat(lattice, points, turns=3), 0, 1e-11)


def test_the_repairs_are_small_and_make_it_symplectic():
    lattice = shipped("thomx.m")
    for element in lattice.select(at.Quadrupole):
        element.FringeQuadEntrance = element.FringeQuadExit = 1
    ring = ci.Ring(lattice, dimension=6)
    points = ring.closed_orbit + 3 * (around(ring) - ring.closed_orbit)
    assert 1e-12 < abs(ring.step(points) - in_pyat(lattice, points)).max() < 1e-5
    assert symplectic_defect(ring.jacobian(points)).max() < 1e-11
    np.testing.assert_allclose(ring.inverse(ring.step(points)), points, 0, 1e-14)
    np.testing.assert_allclose(ring.tunes, lattice.get_tune(), atol=1e-6)


@pytest.mark.parametrize("dimension", [4, 6])
def test_a_sliced_xtrack_line_and_its_file(dimension, tmp_path):
    need(find_spec("xtrack"), "xtrack")
    line, delta = random_line(0), 0.003 * (dimension == 4)
    line.to_json(tmp_path / "line.json")
    content = {"line": json.loads((tmp_path / "line.json").read_text())}
    (tmp_path / "line.json.gz").write_bytes(gzip.compress(json.dumps(content).encode()))
    rings = [ci.Ring(source, delta, dimension) for source in (line, tmp_path / "line.json.gz")]
    if dimension == 4:  # freezing the momentum would compile a kernel of xtrack's
        line[line.element_names[-1]].voltage = 0
    points = around(rings[0])
    for ring in rings:
        np.testing.assert_allclose(ring.step(points), in_xtrack(line, points, delta), 0, 1e-12)
    assert symplectic_defect(ring.jacobian(points)).max() < 1e-11


def test_indicators_and_tunes_are_in_normalised_coordinates(thomx):
    points = thomx.centred(ci.grid(x=[1e-3, 1], y=[1e-3]), (5e-8, 5e-8))
    result = ci.track(thomx, points, 1000, [*ci.SEVEN, "tune_y", "state"]).isel(y=0, turn=0)
    assert result.log10_le[0] == pytest.approx(np.log10(2), abs=1e-3)  # a rotation
    assert result.tune_y[0] == pytest.approx(shipped("thomx.m").get_tune()[1], abs=1e-4)
    assert result.rem.max() < 100
    assert ci.frequency_map(thomx, points, 1000).tune_x[0, 0] == pytest.approx(thomx.tunes[0])
    path = ci.trajectory(thomx, points, 1000)[0]
    np.testing.assert_array_equal(path[:, -1], result.state)
    np.testing.assert_allclose(
        path[:, 9], in_pyat(shipped("thomx.m"), path[:, 0].values, turns=9), 0, 1e-13
    )


def test_the_aperture_is_pyats():
    lattice = shipped("thomx.m")
    lattice.insert(40, at.Aperture("wall", [-0.012, 0.008, -0.004, 0.005]))
    ring, rays = ci.Ring(lattice), ci.polar_grid(np.linspace(0.0005, 0.02, 40), 5)
    result = ci.track(ring, rays, 100, [])
    theirs = np.isfinite(in_pyat(lattice, rays.points(), turns=100)[:, 0])
    assert 0.1 < theirs.mean() < 0.9
    np.testing.assert_array_equal(result.survived.values.ravel(), theirs)


@doubtful_tunes
def test_a_scan_a_checkpoint_and_the_ripple(thomx, tmp_path):
    request, scan = (
        (ci.grid(3, 0.014), [10, 200], ci.SEVEN),
        {"delta": [0.004, -0.003], "epsilon": [0, 32]},
    )
    with pytest.raises(ci.TimeLimitError):
        ci.track(thomx, *request, scan=scan, checkpoint=tmp_path / "c", time_limit=1e-9)
    result = ci.track(
        pickle.loads(pickle.dumps(thomx)), *request, scan=scan, checkpoint=tmp_path / "c"
    )
    for delta in scan["delta"]:
        alone = ci.track(ci.Ring(shipped("thomx.m"), delta, epsilon=32), *request)
        assert_same_bits(result.sel(delta=delta, epsilon=32), alone)

    steady = ci.Modulation([1e-3], [0.0])
    shifted = ci.Ring(shipped("thomx.m"), epsilon=2, modulation=steady)
    found = ci.frequency_map(shifted, [[1e-7, 0, 1e-7, 0]], 1000)
    np.testing.assert_allclose([found.tune_x[0], found.tune_y[0]], 1.002 * thomx.tunes, atol=1e-8)


def test_a_longer_ring_of_the_same_kinds_compiles_nothing(thomx):
    ci.track(thomx, ci.grid(8, 1e-3), 5, [])
    with event.install_recorder("numba:compile") as recorder:
        ci.track(ci.Ring(shipped("soleil.m")), ci.grid(8, 1e-3), 5, [])
    assert recorder.buffer == []


def test_the_command_line(tmp_path):
    shipped("thomx.m").save(str(tmp_path / "ring.json"))
    line = f"run --map {tmp_path}/ring.json -p delta=0.001 --grid 8 --extent 0.02 --turns 50"
    assert main([*line.split(), "--indicators", "--out", str(tmp_path / "ring.nc")]) == 0
    assert 0.1 < ci.load(tmp_path / "ring.nc").survived.mean() < 0.9


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"PassMethod": "BndMPoleSymplectic4RadPass"}, r"element \d+, 'B'.*radiates.*disable_6d"),
        ({"PassMethod": "BndMPoleSymplectic4E2Pass"}, "'B': BndMPoleSymplectic4E2Pass is not"),
        ({"FringeBendExit": 3}, "'B': FringeBendExit = 3"),
        ({"FieldScaling": 1.1}, "'B': FieldScaling"),
        ({"R1": 1.1 * np.eye(6)}, "'B': its T1 and R1 must be symplectic"),
        ({"PolynomB": [0, 9.0]}, "unstable"),
    ],
)
def test_what_pyat_has_and_we_refuse(change, message):
    lattice = random_pyat(0)
    lattice[3].update(change)
    with pytest.raises(ValueError, match=message):
        ci.Ring(lattice)


@pytest.mark.parametrize(
    ("element", "message"),
    [
        ({"__class__": "Quadrupole", "length": 1, "edge_entry_active": 1}, "'a': .*edge"),
        ({"length": 1}, "'a': '__class__' is missing"),
        ({"__class__": "Drift", "length": None}, "'a': .*number"),
        ({"__class__": "Wire"}, "'a': a Wire is not supported"),
        ({"__class__": "Drift", "model": "curved"}, "'a': its model 'curved'"),
        ({"__class__": "Multipole", "hyl": 0.1}, "'a': hyl is set"),
        ({"__class__": "Multipole", "from_the_future": [0, 1]}, "'a': from_the_future is set"),
        ({"__class__": "Bend", "length": 1, "edge_exit_model": "full"}, "'a': .*'full'"),
        ({"__class__": "Bend", "length": 1, "radiation_flag": 1}, "'a': radiation_flag"),
        ({"__class__": "Sextupole", "length": 1, "num_multipole_kicks": 1e9}, "limit"),
    ],
)
def test_what_xtrack_has_and_we_refuse(element, message):
    particle = {"beta0": [0.9], "p0c": [2e9], "q0": 1}
    with pytest.raises(ValueError, match=message):
        ci.Ring({"element_names": ["a"], "elements": {"a": element}, "particle_ref": particle})


@pytest.mark.filterwarnings("ignore")
def test_a_file_that_pyat_reads_in_part_is_refused(tmp_path):
    path, text = tmp_path / "ring.m", (files("machine_data") / "thomx.m").read_text()
    for damaged, message in [
        (text.replace("atsextupole('SX1'", "atsextupol('SX1'", 1), r"skipped element \d+, 'SX1'"),
        (text.partition("\n")[2], "skipped element 0, 'DEBUT'"),
        (text[: text.rindex("atdrift")], "cut short"),
    ]:
        path.write_text(damaged)
        with pytest.raises(ValueError, match=message):
            ci.Ring(path)
    path.write_text(text.replace("atmarker('FIN')", "% atdrift('OLD',1);\n\natmarker('FIN')"))
    np.testing.assert_array_equal(ci.Ring(path).tunes, ci.Ring(shipped("thomx.m")).tunes)


def test_a_matlab_file_that_pyat_saved(tmp_path):
    lattice = shipped("thomx.m")
    lattice.save(tmp_path / "saved.m")
    np.testing.assert_allclose(ci.Ring(tmp_path / "saved.m").tunes, ci.Ring(lattice).tunes)


@pytest.mark.filterwarnings("ignore:For . of")
def test_a_tune_under_stronger_driven_lines():
    """Here the vertical motion drives x at 2νy, and x hardly moves by itself."""
    ring = ci.Ring(shipped("thomx.m"))
    points = ring.closed_orbit + np.array(
        [[x, 0, 0.035 / 3, 0] for x in (0.002, 0.007 / 3, 0.008 / 3)]
    )
    tunes = ci.frequency_map(ring, points, 1024).tune_x.values
    assert tunes[0] > tunes[1] > tunes[2] > tunes[0] - 0.001
    assert np.isnan(ci.track(ring, points, 1024, ["tune_x"]).tune_x[1]).all()


def test_other_mistakes(tmp_path):
    (tmp_path / "bad.json").write_text("{")
    with pytest.raises(ValueError, match=r"bad\.json"):
        ci.Ring(tmp_path / "bad.json")
    with pytest.raises(FileNotFoundError):
        ci.Ring(tmp_path / "none.mat")
    with pytest.raises(ValueError, match="delta is for 4D"):
        ci.Ring(shipped("thomx.m"), 0.01, 6)
