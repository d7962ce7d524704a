"""The files that pyAT parses: elegant's and Matlab's."""

import numpy as np
import pytest
from lattices import by_numpy, shipped
from scipy.io import loadmat, savemat

import chaos_indicators as ci
from chaos_indicators.rings.reading import Choice, origin_of

pytest.importorskip("at")
POINTS = np.array([[1e-3, 1e-4, -1e-3, 2e-4, 0, 0]])


@pytest.fixture
def lte(tmp_path):
    def written(bend, more="", name="a.lte"):
        text = f"q: kquad, l=0.5, k1=0.25\nb: {bend}\n{more}\nhalf: line=(q)\nsr: line=(q, b)\n"
        (tmp_path / name).write_text(text, "utf-8-sig")
        return tmp_path / name

    return written


def lattice(path, dimension=4, **choice):
    return origin_of(path, Choice(dimension, **choice)).lattice({})


@pytest.mark.parametrize(
    ("short", "spelt_out"),
    [
        ("csbend, l=1, angle=0.1, hgap=0.05", "csbend, l=1, angle=0.1, hgap=0.05, fint=0.5"),
        ("rben, l=1, angle=-0.2", f"sben, l={0.1 / np.sin(0.1)}, angle=-0.2, e1=-0.1, e2=-0.1"),
    ],
)
def test_an_elegant_file_has_elegant_s_defaults(lte, short, spelt_out):
    ours, right = (by_numpy(lte(text), POINTS) for text in (short, spelt_out))
    np.testing.assert_allclose(ours, right, 0, 1e-15)
    assert abs(ours - by_numpy(lte("csbend, l=1, angle=0.1"), POINTS)).max() > 1e-8


@pytest.mark.parametrize(
    ("element", "message"),
    [
        ("solenoid, l=1, ks=0.1", "ks is set"),
        ("maxamp, x_max=0.01", "x_max is set"),
        ("csbend, l=1, angle=0.1, fse=0.01", "fse is set"),
        ("csbend, l=1, angle=0.1, edge1_effects=0", "edge1_effects"),
        ("wiggler, l=1", "knows no WIGGLER"),
    ],
)
def test_what_pyat_would_drop_from_an_elegant_file_is_refused(lte, element, message):
    with pytest.raises(ValueError, match=message):
        ci.Ring(lte(element))


def test_a_line_that_is_reflected(lte):
    lines = "a: line=(q, b)\nc: line=(-a)\nx: line=(c, -2*a, 2*(-(q, 1*(b))))\ny: line=(5*(e, q))"
    bend = "sben, l=1, angle=0.1"
    path = lte(f"{bend}, e1=0.1", f"e: {bend}, e2=0.1\n{lines}")
    assert lattice(path, line="x").digest == lattice(path, line="y").digest


def test_the_line_and_the_particle_of_an_elegant_file(lte):
    path = lte("rfca, l=1, volt=1e5, freq=2e8, phase=180", "unused: solenoid, l=1, ks=1")
    assert [lattice(path, line=name).beam.length for name in (None, "half")] == [1.5, 0.5]
    assert np.isnan(lattice(path).beta_gamma)
    with pytest.raises(ValueError, match="needs the particle's energy"):
        lattice(path, 6)
    given = lattice(path, 6, particle=("electron", 3e9))
    assert given.beta_gamma == pytest.approx(3e9 / 510998.95)
    assert abs(given.cavities[0].gain) == pytest.approx(1e5 / 3e9)


def test_the_variable_and_the_particle_of_a_mat_file(tmp_path):
    ring, path = shipped("thomx.m"), tmp_path / "two.mat"
    ring.save(path, use="whole")
    whole = loadmat(path)["whole"]
    bare = np.array([[{"FamName": "d", "Length": 2.0, "PassMethod": "DriftPass"}]], object)
    savemat(path, {"whole": whole, "bare": bare})
    assert lattice(path, line="whole").digest == lattice(ring).digest
    assert lattice(path, line="whole", particle=("electron", 1e9)).beam.p0c == pytest.approx(1e9)
    with pytest.warns(Warning):  # pyAT's, that it has no bends
        assert np.isnan(lattice(path, line="bare").beta_gamma)
