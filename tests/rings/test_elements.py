"""Every declared kind of element, and one that a user adds."""

from dataclasses import replace

import numpy as np
import pytest
from lattices import random_pyat

import chaos_indicators as ci
from chaos_book.proton_ring import proton_ring
from chaos_indicators.rings import Element, element, packing, reads
from chaos_indicators.rings.elements import (
    apertures,
    beam_beam,
    bodies,
    drifts,
    edges,
    frames,
    kicks,
    pole_faces,
    rf,
    rf_multipoles,
)
from chaos_indicators.rings.elements.base import KINDS
from chaos_indicators.rings.elements.fields import READERS
from chaos_indicators.rings.elements.gaussian_field import Shape
from chaos_indicators.rings.validation import check_element
from chaos_indicators.symbolic.adapting import is_ours

pytestmark = pytest.mark.xdist_group("rings")
LENS, SLICE = (1e-8, (1e-6, 2e-6), (1e-5, -2e-5)), (1e-8, 0.01, (1e-5, 1e-4), (-2e-5, 2e-4))
TILTED = Shape.of(4e-8, 1e-8, 1e-8)
CROSSING = (1e-5, 2e-5, 3e-5, 4e-5, 5e-5, 6e-5), (0.45, 0.6)
SAMPLES = [
    apertures.Rectangle(-1e-3, 1e-3, -1e-3, 1e-3),
    apertures.Ellipse(1e6, 2e6),
    apertures.Racetrack(-1e-4, 1e-4, -2e-4, 2e-4, 1e6, 2e6),
    apertures.Side(0.6, 0.8, 1e-3),
    *bodies.arc(1.5, 0.21, 0.2),
    *bodies.yaw(0.1),
    *bodies.focusing(1.0, 0.5, 0.11, 0.1),
    *bodies.focusing(1.0, -0.5, 0.0, 0.0),
    bodies.Solenoid(1.0, 0.3),
    drifts.Drift(2.0),
    drifts.DriftAtLightSpeed(2.0),
    drifts.ExactDrift(2.0),
    drifts.Delay(0.01, 0.02),
    edges.Lens(0.1, -0.2),
    edges.Edge(0.3, 0.2, 0.05, 0.0),
    edges.Edge(0.3, 0.2, 0.05, 1.0),
    edges.Fringe(20.0),
    edges.InverseFringe(20.0),
    frames.shifted(1e-3, 2e-3, 0.3),
    kicks.multipole([1e-4, 0.1, 5], [0, 0.01], angle=0.1, weak=0.01, curved=0.02),
    kicks.multipole(10.0 ** np.arange(15), -(9.0 ** np.arange(12))),
    packing.Matrix((1, 2, 0, 0, 1e-3, -0.5, 0, 0, 0, 0, 0, 0, 1, 3, 0, 0, 0, 0, 1, 0)),
    packing.Shear(2.0),
    pole_faces.HardEdge(0.3),
    pole_faces.Wedge(0.3),
    rf.Cavity(1e-3, 0.3, 8.0),
    rf.Crab(1e-3, 0.3, 8.0),
    rf_multipoles.RFKick(8.0, (1e-4, 2e-4, 0.1, 0.2, 30, 40), (-2e-4, 1e-4, 0.3, 0.1, 20, 10)),
    beam_beam.RoundLens(*LENS, tuple(Shape.of(1e-8, 2e-11, 1.01e-8))),
    beam_beam.EllipticLens(*LENS, tuple(TILTED), tuple(TILTED.over_focus)),
    beam_beam.BunchSlice(*SLICE, (4e-8, 1e-7, 1e-6), (1e-8, 1e-8, 2e-7), (1e-8, -1e-7, 2e-6)),
    beam_beam.RoundSlice(*SLICE, (1e-8, 1e-7, 1e-6), (1e-11, 0, 0), (1.01e-8, 1e-7, 1.01e-6)),
    beam_beam.Boost(*CROSSING),
    beam_beam.Unboost(*CROSSING),
]


def test_every_kind_is_symplectic_and_is_undone_by_its_inverse():
    declared = {kind for kind in KINDS if kind.__module__.startswith("chaos_indicators.")}
    assert set(map(type, SAMPLES)) == declared
    assert all(map(is_ours, SAMPLES))
    for sample in SAMPLES:
        at_light_speed = isinstance(
            sample, drifts.DriftAtLightSpeed | edges.Edge | edges.Fringe | edges.InverseFringe
        )
        check_element(sample, 1.0 if at_light_speed else 0.8)


@element(reverse=["strength"])
class Bump(Element):
    strength: float
    width: float

    def __call__(self, z):
        return z._replace(px=z.px + self.strength * np.sin(z.x / self.width))


def variant(reverse=("strength",), **members):
    return element(reverse=list(reverse))(type("Variant", (Bump,), members))(1e-4, 1e-3)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"reverse": ["strength", "width"]}, "is not undone"),
        ({"linear": True}, "has the trait linear"),
        ({"transverse": False}, "is not transverse"),
        ({"__call__": lambda self, z: z._replace(px=z.px + z.y)}, "is not symplectic"),
        ({"__call__": lambda self, z: z._replace(px=z.px + z.x * z.u)}, "also changes ζ"),
        ({"__call__": lambda self, z: z._replace(pzeta=z.pzeta + z.zeta)}, "changes_energy"),
    ],
)
def test_a_wrong_declaration_is_refused(wrong, message):
    check_element(variant(), 0.8)
    with pytest.raises(ValueError, match=message):
        check_element(variant(**wrong), 0.8)


def test_the_inverse_is_required():
    with pytest.raises(TypeError, match="reverse"):
        element()
    with pytest.raises(ValueError, match="reverse must be a list"):
        variant(reverse=["length"])


def test_a_reader_must_read_what_is_set_and_its_element_is_checked(monkeypatch):
    monkeypatch.setitem(READERS, "xtrack", dict(READERS["xtrack"]))
    line = proton_ring(cells=4)
    line["elements"]["e1"] = {"__class__": "Bump", "strength": 1e-6, "skew": 1.0}
    made = [Bump(1e-6, 1e-3)]
    reads("xtrack", "Bump")(
        lambda fields, beam: [replace(made[0], strength=fields.number("strength"))]
    )
    with pytest.raises(ValueError, match="'e1': skew is set"):
        ci.Ring(line)
    line["elements"]["e1"]["skew"], made[0] = 0.0, variant(reverse=["strength", "width"])
    with pytest.raises(ValueError, match="is not undone"):
        ci.Ring(line)


def test_an_error_lists_every_cause_and_its_advice_works():
    lattice = random_pyat(0)
    lattice[0].PassMethod, lattice[3].PassMethod = "QuadLinearPass", "BendLinearPass"
    with pytest.raises(ValueError, match="not supported") as caught:
        ci.Ring(lattice)
    first, second = str(caught.value).splitlines()
    for place, advice in ((0, first), (3, second)):
        lattice[place].PassMethod = advice.split("'")[3]
    np.testing.assert_array_equal(ci.Ring(lattice).tunes, ci.Ring(random_pyat(0)).tunes)
