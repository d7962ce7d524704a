"""Beam-beam lenses and RF multipoles, against xfields and xtrack."""

import json

import numpy as np
import pytest
from lattices import by_numpy, in_xtrack

import chaos_indicators as ci
from chaos_book.proton_ring import colliding_ring

xt, xf = pytest.importorskip("xtrack"), pytest.importorskip("xfields")
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore:.* is deprecated")

NAMES = ("x", "px", "y", "py", "zeta", "pzeta")
SIZES = np.array([2e-5, 4e-5, 2e-5, 4e-5, 0.08, 1e-4])
#: From the axis to 100σ across, and to 3σ along the bunch.
POINTS = np.random.default_rng(0).normal(size=(60, 6)) * SIZES
POINTS[:, :4] *= np.geomspace(1e-3, 100, 60)[:, None]
MOMENTS = [(i, j) for i in range(4) for j in range(i, 4)]


def shifts(random, names, subtracted):
    sizes = dict(zip(NAMES, SIZES, strict=True))
    kinds = {"ref_shift": names, "other_beam_shift": names, "post_subtract": subtracted}
    return {
        f"{kind}_{name}": random.normal() * sizes[name] / (100 if "post" in kind else 3)
        for kind in kinds
        for name in kinds[kind]
    }


def lens_2d(seed, ratio=1.7, coupling=0.0, **more):
    fields = {"other_beam_q0": 1, "other_beam_num_particles": 2e11, "scale_strength": 0.8}
    fields |= shifts(np.random.default_rng(seed), ("x", "y"), ("px", "py"))
    xx, yy = (2e-5 * ratio) ** 2, 2e-5**2
    lens = xf.BeamBeamBiGaussian2D(other_beam_Sigma_11=xx, other_beam_Sigma_33=yy, **fields | more)
    lens.other_beam_Sigma_13 = coupling * np.sqrt(xx * yy)
    return lens


def lens_3d(seed, slices=5, mixing=0.3, sizes=SIZES[:4], **more):
    random = np.random.default_rng(seed)
    roots = np.c_[sizes] * (np.eye(4) + mixing * random.normal(size=(slices, 4, 4)))
    sigma = roots @ roots.transpose(0, 2, 1)
    each = {f"Sigma_{i + 1}{j + 1}": sigma[:, i, j] for i, j in MOMENTS}
    each |= {
        f"{name}_center": random.normal(size=slices) * size / 3
        for name, size in zip(NAMES[:4], SIZES, strict=False)
    }
    each["zeta_center"] = np.linspace(0.1, -0.1, slices)
    each["num_particles"] = random.uniform(1e10, 5e10, slices)
    fields = {f"slices_other_beam_{name}": values for name, values in each.items()}
    fields |= {"phi": 3e-4, "alpha": random.uniform(0, 6), "other_beam_q0": 1}
    fields |= {"scale_strength": 0.8} | shifts(random, NAMES, NAMES)
    return xf.BeamBeamBiGaussian3D(**fields | more)


def line_of(lens, **particle):
    cavity = xt.Cavity(voltage=1e-9, frequency=4e8)
    line = xt.Line(elements={"lens": lens, "cavity": cavity}, element_names=["lens", "cavity"])
    line.particle_ref = xt.Particles(**{"p0c": 450e9} | particle)
    return line


def assert_as_xfields(line, tolerance=1e-10, source=None):
    """To that share of the greatest change of each coordinate, or else to round-off."""
    theirs = in_xtrack(line, POINTS)
    ours = by_numpy(line if source is None else source, POINTS, dimension=6)
    change = abs(theirs - POINTS).max(axis=0)
    assert change[[1, 3]].min() > 1e-8
    round_off = np.array([5e-17] * 4 + [5e-16, 1e-15])
    np.testing.assert_array_less(abs(ours - theirs).max(axis=0), tolerance * change + round_off)


@pytest.mark.parametrize("coupling", [0, 0.4, -0.9])
@pytest.mark.parametrize("ratio", [1, 1 + 1e-6, 1 + 1e-4, 1.009, 1.02, 0.6, 300])
def test_a_2d_lens(ratio, coupling):
    assert_as_xfields(line_of(lens_2d(1, ratio, coupling)))


def test_slow_beams_of_opposite_charge_and_another_charge_state():
    lens = lens_2d(2, other_beam_beta0=0.6, other_beam_q0=3, other_beam_num_particles=1e8)
    assert_as_xfields(line_of(lens, p0c=1e9, q0=-2, charge_ratio=0.9, mass_ratio=1.0))


CASES_3D = {
    "coupled": {},
    "one slice": {"slices": 1},
    "many slices": {"slices": 60},
    "head-on": {"phi": 0.0},
    "a large angle": {"phi": 0.04},
    "round": {"mixing": 0.0},
    "nearly round": {"mixing": 1e-3},
    "sizes that cross along the bunch": {"mixing": 0.0, "sizes": [2e-5, 2e-4, 2.2e-5, 4e-5]},
    "round at its centre alone": {"mixing": 0.0, "sizes": [2e-5, 2e-4, 2e-5, 4e-5]},
    "flat": {"mixing": 0.0, "sizes": [2e-4, 4e-5, 1e-6, 4e-5]},
}


@pytest.mark.parametrize("name", CASES_3D)
def test_a_3d_lens(name):
    # xfields takes a slice for round where its sizes cross, and loses digits beside that place.
    exact = {"min_sigma_diff": 1e-18, "threshold_singular": 1e-50}
    assert_as_xfields(line_of(lens_3d(3, **CASES_3D[name] | exact), q0=-1))


def test_a_slice_within_xfields_limits_is_round():
    assert_as_xfields(line_of(lens_3d(4, mixing=1e-6)))


@pytest.mark.parametrize("make", [lens_2d, lens_3d])
def test_a_saved_line_and_one_with_the_charge_in_coulombs(make, tmp_path):
    line = line_of(make(5))
    line.to_json(tmp_path / "line.json")
    assert_as_xfields(line, source=tmp_path / "line.json")
    saved = json.loads((tmp_path / "line.json").read_text())
    lens = saved["elements"]["lens"]
    count = next(name for name in lens if name.endswith("num_particles"))
    lens["other_beam_q0"], lens[count] = 1.6e-19, np.divide(lens[count], 1.6e-19).tolist()
    assert_as_xfields(line, source=saved)


@pytest.mark.parametrize("make", [lens_2d, lens_3d])
def test_a_lens_that_is_switched_off(make, tmp_path):
    """xfields' dictionaries leave out a `scale_strength` of 0, though its default is 1."""
    line = line_of(make(6))
    line.vars["on"] = 0.0
    line.element_refs["lens"].scale_strength = line.vars["on"]
    line.to_json(tmp_path / "line.json")
    for source in (line, tmp_path / "line.json"):
        np.testing.assert_allclose(by_numpy(source, POINTS, dimension=6), POINTS, atol=1e-18)


def test_in_4d_a_3d_lens_is_met_at_zeta_0():
    line, points = line_of(lens_3d(7)), POINTS[:45] * [1, 1, 1, 1, 0, 0]
    theirs, ours = in_xtrack(line, points), by_numpy(line, points)
    change = abs(theirs - points).max(axis=0)
    assert (abs(ours - theirs)[:, :4] < 1e-6 * change[:4]).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"_flag_beamstrahlung": 2}, "beamstrahlung is random"),
        ({"_flag_bhabha": 1}, "Bhabha scattering is random"),
        ({"slices_other_beam_Sigma_33_star": 0.0}, "has no size"),
        ({"iscollective": True}, "strong-strong"),
    ],
)
def test_what_is_not_a_fixed_map_is_refused(change, message):
    lens = lens_3d(8)
    for name, value in change.items():
        setattr(lens, name, value)
    with pytest.raises(ValueError, match=message):
        by_numpy(line_of(lens), POINTS)


def test_an_rf_multipole(random):
    arrays = {name: random.normal(size=4) * [1e-6, 1e-2, 10, 1e4] for name in ("knl", "ksl")}
    arrays |= {name: random.uniform(0, 6, 4) for name in ("pn", "ps", "phase_n", "phase_s")}
    multipole = xt.RFMultipole(frequency=4e8, voltage=1e4, lag=20, phase=0.3, **arrays)
    assert_as_xfields(line_of(multipole, p0c=2e9, q0=-2, charge_ratio=0.9, mass_ratio=1.0), 1e-12)


@pytest.fixture(scope="module")
def collider():
    line = xt.Line.from_dict(colliding_ring())
    return line, ci.Ring(line, dimension=6)


def starts(ring):
    rays = ci.polar_grid([0.5, 2, 4, 8], [0.3, 1.2])
    grid = ring.in_sigmas(rays, normalised_emittances=(2.5e-6, 2.5e-6), delta=2.7e-4)
    return grid.points(ring.coordinates)


@pytest.mark.xdist_group("beam-beam")
def test_a_ring_in_collision(collider):
    line, ring = collider
    points = starts(ring) + np.eye(6)[4] * 0.05
    np.testing.assert_allclose(ring.step(points), in_xtrack(line, points), rtol=0, atol=1e-12)
    # xtrack's tunes come from finite differences, whose usual steps are coarse beside a lens.
    steps = {"dx": 1e-7, "dy": 1e-7, "dpx": 1e-9, "dpy": 1e-9, "dzeta": 1e-4, "ddelta": 1e-6}
    angles = np.angle(np.linalg.eigvals(line.twiss(steps_R_matrix=steps).R_matrix))
    np.testing.assert_allclose(np.sort(ring.tunes), np.sort(angles)[3:] / (2 * np.pi), atol=1e-8)
    # The tangent map is that of the orbits.
    nudges = np.diag([1e-8, 1e-10, 1e-8, 1e-10, 1e-6, 1e-9])
    changes = [(ring.step(points + one) - ring.step(points - one)) / 2 for one in nudges]
    scaled = (ring.jacobian(points) @ nudges - np.stack(changes, -1)) / np.c_[nudges.diagonal()]
    assert abs(scaled).max() < 1e-5


@pytest.mark.xdist_group("beam-beam")
def test_scale_strength_is_a_knob_of_every_line_with_lenses(collider):
    _, ring = collider
    bare = colliding_ring()
    for name, element in bare["elements"].items():
        if element["__class__"].startswith("BeamBeam"):
            bare["elements"][name] = element | {"scale_strength": 0.25}
    quarter = ring.with_parameters(scale_strength=0.25)
    np.testing.assert_array_equal(quarter.tunes, ci.Ring(bare, dimension=6).tunes)
    assert (quarter.tunes[:2] > ring.tunes[:2] + 1e-3).all()
