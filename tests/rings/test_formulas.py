"""An element's formula is recorded as a map's function is."""

import math
import pickle

import numpy as np
import pytest

import chaos_indicators as ci
from chaos_book.proton_ring import proton_ring
from chaos_indicators.rings import Element, element, reads
from chaos_indicators.rings.elements.fields import READERS

START, GAIN = [1e-3, 0, 0, 0], 1.0


@pytest.fixture
def ring_with(monkeypatch):
    monkeypatch.setitem(READERS, "xtrack", dict(READERS["xtrack"]))

    def make(one):
        reads("xtrack", "Own")(lambda fields, beam: [one])
        line = proton_ring(cells=8)
        line["elements"]["own"] = {"__class__": "Own"}
        line["element_names"].append("own")
        return ci.Ring(line)

    return make


def kicking(kick, is_linear=False):
    @element(reverse=["strength"])
    class Kick(Element):
        strength: float
        linear = is_linear

        def __call__(self, z):
            return z._replace(px=z.px + self.strength * kick(z.x))

    return Kick


def by_an_array(x):
    pair = np.zeros(2)
    pair[1] = x
    return pair.sum()


@pytest.mark.parametrize(
    ("kick", "is_linear"),
    [
        (lambda x: max(x, 0.0) ** 2 if x < 1 else math.tanh(x), False),
        (by_an_array, True),
    ],
)
def test_plain_python_gives_the_kick(ring_with, kick, is_linear):
    x, px = ci.Ring(proton_ring(cells=8)).step(START)[:2]
    ring = ring_with(kicking(kick, is_linear)(1e-3))
    assert ring.step(START)[1] == pytest.approx(px + 1e-3 * kick(x), rel=1e-11)


@element(reverse=["strength"])
class Amplified(Element):
    strength: float

    def __call__(self, z):
        return z._replace(px=z.px + GAIN * self.strength * z.x**2)


def test_a_ring_keeps_the_globals_of_the_moment_at_which_it_was_read(ring_with, monkeypatch):
    x, px = ci.Ring(proton_ring(cells=8)).step(START)[:2]
    first = ring_with(Amplified(1.0))
    monkeypatch.setitem(globals(), "GAIN", 2.0)
    second = ring_with(Amplified(1.0))
    for gain, ring in enumerate([pickle.loads(pickle.dumps(first)), second], 1):
        assert ring.step(START)[1] == pytest.approx(px + gain * x**2, rel=1e-11)
        np.testing.assert_allclose(ring.inverse(ring.step(START)), START, atol=1e-15)
    assert first.attributes()["map_formula"] != second.attributes()["map_formula"]


def test_what_cannot_be_recorded_is_named_with_its_line(ring_with):
    with pytest.raises(ValueError, match=r"element 'Kick'.*test_formulas.py.*needs a plain number"):
        ring_with(kicking(lambda x: float(x))(1.0))
