"""Each of xtrack's elements, models and slices against xtrack itself."""

import json

import numpy as np
import pytest
from lattices import by_numpy, in_xtrack

xt = pytest.importorskip("xtrack")
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore:.* is deprecated")

POINTS = np.random.default_rng(0).normal(size=(12, 6)) * [3e-3, 1e-3, 3e-3, 1e-3, 0.1, 3e-3]
ERRORS = {"knl": [1e-4, 2e-3, 0.1, 3], "ksl": [-2e-4, 1e-3, 0.2, 0, 50]}
RELATIVE = {"knl_rel": [1e-3, 0, 2], "ksl_rel": [0, 1e-2]}
SHIFTED = {"shift_x": 1e-3, "shift_y": -2e-3, "rot_s_rad": 0.3}
TURNED = SHIFTED | {"shift_s": 2e-3, "rot_x_rad": 1e-3, "rot_y_rad": -2e-3}
TURNED |= {"rot_s_rad_no_frame": 3e-3, "rot_shift_anchor": 0.3}
EDGES = {"edge_entry_angle": 0.1, "edge_exit_angle": -0.05, "edge_entry_angle_fdown": 0.01}
EDGES |= {"edge_exit_hgap": 0.03, "edge_exit_fint": 0.5}
BEND = {"angle": 0.2, "k1": 0.1, "k2": 0.3, "model": "bend-kick-bend", **EDGES}
RF = {"frequency": 2e8, "phase": 0.4, "length": 0.7}

THICK = {
    "bend": lambda **more: xt.Bend(length=1.5, **BEND | ERRORS | RELATIVE | more),
    "strong bend": lambda **more: xt.Bend(length=1.5, **BEND | {"angle": -1.5, "k0": -1.01} | more),
    "kicker": lambda **more: xt.Bend(length=1.5, **BEND | {"angle": 0, "k0": 0.01} | more),
    "rbend": lambda **more: xt.RBend(length_straight=1.5, rbend_angle_diff=0.02, **BEND | more),
    "straight rbend": lambda **more: xt.RBend(
        length_straight=1.5, rbend_model="straight-body", rbend_shift=1e-3, **BEND | more
    ),
    "quadrupole": lambda **more: xt.Quadrupole(length=1, k1=-0.6, k1s=0.01, **RELATIVE | more),
    "bare quadrupole": lambda **more: xt.Quadrupole(length=2, k1=3.0, **more),
    "sextupole": lambda **more: xt.Sextupole(length=0.4, k2=3, k2s=1, **ERRORS | more),
    "octupole": lambda **more: xt.Octupole(
        length=0.4, k3s=90, main_is_skew=True, **RELATIVE | more
    ),
    "multipole": lambda **more: xt.Multipole(
        length=0.4, isthick=True, main_order=1, **ERRORS | RELATIVE | more
    ),
    "cavity": lambda **more: xt.Cavity(voltage=1e6, num_kicks=3, **RF | more),
    "crab cavity": lambda **more: xt.CrabCavity(crab_voltage=1e6, **RF | more),
    "solenoid": lambda **more: xt.UniformSolenoid(length=1, ks=0.4, x0=1e-3, **ERRORS | more),
    "device": lambda **more: xt.Device(length=1, model="exact", **more),
}
OTHERS = {
    "bending multipole": lambda: xt.Multipole(length=1, isthick=True, hxl=0.1, knl=[0.1, 0.01]),
    "thin multipole": lambda: xt.Multipole(length=1, hxl=0.1, knl=[0.1, 0.01], **TURNED),
    "thick, of no length": lambda: xt.Quadrupole(length=0, k1=1, **ERRORS),
    "older solenoid": lambda: xt.Solenoid(length=1, ks=0.4, num_multipole_kicks=2, **ERRORS),
    "solenoid that is off": lambda: xt.UniformSolenoid(length=1),
    "harmonic": lambda: xt.Cavity(length=2, voltage=1e6, harmonic=3, lag=20),
    "exact drift": lambda: xt.DriftExact(length=3),
    "time delay": lambda: xt.TimeDelay(shift_zeta=0.01),
    "zeta shift": lambda: xt.ZetaShift(dzeta=0.01),
    "translation": lambda: xt.Translation(shift_x=1e-3, shift_y=2e-3, shift_s=0.01),
    "rotation": lambda: xt.Rotation(rot_s_rad=0.1, rot_x_rad=0.02, rot_y_rad=0.03, seq="sxy"),
    "roll": lambda: xt.SRotation(angle=20),
    "shift": lambda: xt.XYShift(dx=1e-3, dy=2e-3),
    "placed edge": lambda: xt.DipoleEdge(k=0.2, e1=0.1, e1_fd=0.02, hgap=0.02, fint=0.5, **SHIFTED),
    "suppressed edges": lambda: xt.Bend(
        length=1, **BEND, edge_entry_model="suppressed", edge_exit_active=0
    ),
    "monitor": lambda: xt.BeamPositionMonitor(start_at_turn=0, stop_at_turn=2, frev=1),
}


def line_of(*elements, **particle):
    line = xt.Line(elements=list(elements))
    line.particle_ref = xt.Particles(p0c=2e9, **particle)
    return line


def assert_as_xtrack(line, source=None, tolerance=1e-13):
    ours = by_numpy(line if source is None else source, POINTS)
    theirs = in_xtrack(line, POINTS)
    assert np.isfinite(theirs).all()
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=tolerance)


@pytest.mark.parametrize("place", [{}, SHIFTED, TURNED], ids=["aligned", "shifted", "turned"])
@pytest.mark.parametrize("name", THICK)
def test_a_thick_element(name, place):
    assert_as_xtrack(line_of(THICK[name](**place)))


@pytest.mark.parametrize("name", OTHERS)
def test_another_element(name):
    assert_as_xtrack(line_of(OTHERS[name]()))


@pytest.mark.parametrize("mode", ["thin", "thick"])
@pytest.mark.parametrize("name", THICK)
def test_its_slices_move_as_one_body(name, mode):
    line = line_of(THICK[name](**SHIFTED))
    if (name, mode) == ("solenoid", "thin"):  # xtrack has no such slices
        mode = "thick"
    line.slice_thick_elements([xt.Strategy(xt.Teapot(3, mode=mode))])
    assert len(line.element_names) > 2
    assert_as_xtrack(line)


@pytest.mark.parametrize("name", ["bend", "kicker", "quadrupole", "multipole"])
def test_every_model_and_integrator(name):
    element = THICK[name](num_multipole_kicks=8)
    line = line_of(element)
    for model in element.get_available_models():
        for integrator in element.get_available_integrators():
            line.get(line.element_names[0]).model = model
            line.get(line.element_names[0]).integrator = integrator
            assert_as_xtrack(line, tolerance=1e-12)


@pytest.mark.parametrize("name", ["bend", "strong bend", "kicker", "rbend"])
def test_a_default_bend_in_closed_form(name):
    assert_as_xtrack(line_of(THICK[name](model="adaptive")), tolerance=2e-9)


def test_another_charge_state():
    elements = [THICK[name]() for name in ("bend", "quadrupole", "cavity", "crab cavity")]
    elements.append(OTHERS["placed edge"]())
    assert_as_xtrack(
        line_of(*elements, q0=82, mass0=193.7e9 / 100, charge_ratio=0.99, mass_ratio=1.0)
    )


def test_a_lowered_order_counts_in_a_line_and_is_refused_in_a_file():
    line = line_of(xt.Multipole(knl=[0, 0.01, 50.0]))
    line.get(line.element_names[0]).order = 1
    assert_as_xtrack(line)
    with pytest.raises(ValueError, match="beyond its order"):
        by_numpy(line.to_dict(), POINTS)


def test_each_thin_slice_of_a_multipole_takes_its_share_of_the_angle():
    """In xtrack each takes the whole, so the measure is the thick one."""
    line = line_of(xt.Multipole(length=1, isthick=True, hxl=0.1, knl=[0.1], num_multipole_kicks=4))
    whole = in_xtrack(line, POINTS)
    line.discard_tracker()
    line.slice_thick_elements([xt.Strategy(xt.Uniform(4))])
    np.testing.assert_allclose(by_numpy(line, POINTS), whole, rtol=0, atol=1e-4)


LENS, EDGE = {"__class__": "Multipole", "knl": [0, 0.02]}, {"__class__": "DipoleEdge"}


@pytest.mark.parametrize(
    "element",
    [
        LENS | {"_shift_x": 1e-3, "_shift_y": 2e-3, "_sin_rot_s": 0.0, "_cos_rot_s": 1.0},
        LENS | {"_sin_rot_s": np.sin(0.3), "_cos_rot_s": np.cos(0.3), "_order": 1},
        EDGE | {"h": 0.12, "e1": 0.1, "hgap": 0.02, "fint": 0.5},
        EDGE | {"_k": 0.12, "_e1": 0.1, "_model": 0, "_side": 1, "_r21": 0.012, "_r43": -0.012},
        {"__class__": "Bend", "length": 1, "h": 0.1, "k0": 0.11, "model": "expanded", "k1": 0.1},
        {"__class__": "Bend", "length": 1, "angle": 0.1, "k0_from_h": False, "_model": 2},
        {"__class__": "Quadrupole", "length": 1, "k1s": 1, "integrator": "yoshida4"},
    ],
)
def test_what_older_versions_wrote(element):
    particle = {"p0c": [2e9], "mass0": 938272089.43, "q0": 1}
    text = json.dumps({"elements": [element], "element_names": ["a"], "particle_ref": particle})
    assert_as_xtrack(xt.Line.from_dict(json.loads(text)), json.loads(text))


@pytest.mark.parametrize(
    "wall",
    [
        lambda: xt.LimitRacetrack(min_x=-4e-3, max_x=3e-3, min_y=-3e-3, max_y=5e-3, a=3e-3, b=2e-3),
        lambda: xt.LimitRect(min_x=-2e-3, max_x=3e-3, min_y=-np.inf, max_y=np.inf, shift_x=1e-3),
        lambda: xt.LimitRectEllipse(max_x=3e-3, max_y=4e-3, a=4e-3, b=5e-3, rot_s_rad=0.5),
        lambda: xt.LimitEllipse(a=4e-3, b=2e-3),
    ],
)
def test_an_aperture_loses_the_same_particles(wall):
    line, points = line_of(wall()), np.random.default_rng(0).normal(size=(2000, 6)) * 3e-3
    particles = line.build_particles(x=points[:, 0], y=points[:, 2])
    line.track(particles)
    particles.sort(interleave_lost_particles=True)
    assert 0.2 < (particles.state > 0).mean() < 0.8
    np.testing.assert_array_equal(np.isfinite(by_numpy(line, points)[:, 0]), particles.state > 0)
