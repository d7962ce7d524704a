"""MAD-X files. Each load starts MAD-X, so a file here holds as many cases as it can."""

import pickle

import numpy as np
import psutil
import pytest

import chaos_indicators as ci
from chaos_indicators.rings.elements import Particle
from chaos_indicators.rings.reading import Choice, madx, origin_of

Madx = pytest.importorskip("cpymad.madx").Madx
pytestmark = pytest.mark.xdist_group("madx")

#: Thin lenses, whose tunes are arcsin(k) / π. The sequence is 4 m long, unless `gap` changes.
THIN = """k = 0.5; gap = 2;
f: multipole, knl := {0, k}, lrad := k; d: multipole, knl := {0, -f->lrad};
cell: sequence, l := 2 * gap; f, at = 0; d, at := gap; endsequence;
"""


def tune(k, gap=2):
    return np.arcsin(k * gap / 2) / np.pi


@pytest.fixture
def write(tmp_path):
    def written(text, name="ring.madx", encoding="utf-8"):
        (path := tmp_path / name).parent.mkdir(exist_ok=True)
        path.write_text(text, encoding)
        return path

    return written


def random_sequence(seed, bv=1):
    """Eight cells with every kind of element, with most of their attributes, and with errors."""
    random = np.random.default_rng(seed)

    def some(size, *names):
        return ", ".join(f"{name}={size * random.uniform(-1, 1):.8f}" for name in names)

    def several(name, *sizes):
        return f"{name}={{{', '.join(f'{size * random.uniform(-1, 1):.8f}' for size in sizes)}}}"

    edges = f"fint=0.5, hgap=0.02, {some(0.05, 'e1', 'e2')}, {some(1, 'h1', 'h2', 'k2')}"
    kinds = [
        f"quadrupole, l=0.3, {some(0.01, 'k1', 'k1s', 'tilt')}, {some(1e-4, 'dx', 'dy', 'dphi')}",
        f"sextupole, l=0.3, {some(0.5, 'k2', 'k2s', 'tilt')}",
        f"octupole, l=0.3, {some(5, 'k3', 'k3s', 'tilt')}",
        f"sbend, l=0.6, {some(0.03, 'angle', 'k1', 'tilt')}, {edges}, fintx=0.3",
        f"sbend, l=0.6, angle=0.03, k0=0.05001, {edges}, kill_ent_fringe",
        f"rbend, l=0.6, {some(0.03, 'angle', 'k1')}, {edges}, kill_exi_fringe",
        f"multipole, lrad=1, {several('knl', 0.02, 0.003, 0.2)}, {several('ksl', 0, 0.002, 0.1)}",
        f"multipole, lrad=1, {several('ksl', 0.01, 0.002)}",
        "multipole, lrad=1, angle=0.005, knl={0.00501}",
        f"dipedge, {some(0.05, 'h', 'e1', 'tilt')}, fint=0.5, hgap=0.02",
        f"solenoid, l=0.6, {some(0.03, 'ks')}",
        "solenoid, ks=0.03, ksi=0.01",
        f"kicker, l=0.2, {some(2e-5, 'hkick', 'vkick')}, tilt=0.3",
        *(f"{kind}, {some(2e-5, 'kick')}" for kind in ("hkicker", "vkicker")),
        f"tkicker, {some(2e-5, 'hkick')}",
        *(f"{axis}rotation, {some(2e-5, 'angle')}" for axis in "xys"),
        f"translation, {some(5e-5, 'dx', 'dy', 'ds')}",
        f"matrix, l=0.2, rm12=0.2, rm34=0.2, {some(1e-5, 'kick2')}",
        f"rfcavity, l=0.4, volt={0.1 * bv}, harmon=20, freq=60",
        "crabcavity, freq=400",
        *(f"{kind}, l=0.2" for kind in ("monitor", "instrument", "placeholder", "elseparator")),
    ]
    text = f"""beam, particle=ion, mass=3.7, charge=2, pc=5, bv={bv};
qf: quadrupole, l=0.5, k1={0.25 * bv}; qd: qf, k1={-0.215 * bv}; mb: sbend, l=1, angle=0.15;
ring: sequence, l=96, refer=entry;
"""
    waiting = list(random.permutation(kinds))
    for s in range(0, 96, 6):
        text += f"q{s}: {'qd' if s % 12 else 'qf'}, at={s}; mb, at={s + 1};\n"
        for at in range(s + 3, s + 5):
            text += f"e{at}: {waiting.pop()}, at={at};\n" if waiting else ""
    return f"""{text}endsequence;
use, sequence=ring; eoption, seed={seed}; select, flag=error, class=quadrupole;
ealign, dx:=2e-5*gauss(), dy:=2e-5*gauss(), ds:=1e-3*gauss(), dpsi:=1e-3*gauss(), dtheta=1e-5;
efcomp, dkn:={{0, 1e-4*gauss(), 0.01*gauss()}}, dks:={{0, 1e-4*gauss()}};
"""


@pytest.mark.parametrize(("seed", "bv"), [(1, 1), (2, -1)])
def test_one_turn_of_a_random_sequence_is_that_of_twiss(write, seed, bv):
    """In 6D and with no kernel, since every kind of step would have to be compiled."""
    path, start = write(random_sequence(seed, bv)), np.array([1, 0.2, -1, 0.1, 10, 1]) * 1e-4
    names = ("x", "px", "y", "py", "t", "pt")
    with Madx(stdout=False) as judge:
        judge.call(str(path))
        table = judge.twiss(betx=1, bety=1, **dict(zip(names, start.tolist(), strict=True)))
        theirs = np.array([table[name][-1] for name in names])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(madx, "judge", lambda *_: None)
        lattice = origin_of(path, Choice(6)).lattice({})
    scale = np.array([1, 1, 1, 1, lattice.beta, 1 / lattice.beta])
    z = Particle(*(scale * start)).with_energy(lattice.beta_squared)
    for element in lattice.elements:
        z = element(z).with_energy(lattice.beta_squared)
    np.testing.assert_allclose(z[:6] / scale, theirs, 2e-3, 2e-7)


def test_a_small_ring_has_the_tunes_and_the_chromaticity_of_twiss(write):
    """Much of that comes from the ends of its bends."""
    path = write("""beam, particle=antiproton, pc=0.1; k = 0.15;
q: quadrupole, l=0.25, k1:=k; d: drift, l=1;
b: sbend, l=0.8, angle=pi/3, k1=-0.6, e1=0.3, e2=0.2, h1=0.2, fint=0.4, hgap=0.03;
half: line=(q, d, b, d); sr: line=(3 * (half, -half));
""")
    with Madx(stdout=False) as judge:
        judge.call(str(path))
        judge.use("sr")
        theirs, beta = judge.twiss().summary, judge.beam.beta
    ring = ci.Ring(path)
    np.testing.assert_allclose(ring.tunes, np.mod([theirs.q1, theirs.q2], 1), 0, 1e-7)
    chromaticity = (ring.with_parameters(delta=1e-5).tunes - ring.tunes) / 1e-5
    np.testing.assert_allclose(chromaticity, [beta * theirs.dq1, beta * theirs.dq2], 0, 0.05)


def test_a_ring_that_twiss_sees_otherwise_is_refused_where_the_optics_part(write):
    """TWISS does not feed a thick element's errors of a higher order down."""
    odd = "odd: quadrupole, l=0.1, knl={0, 0, 2}, dx=0.01, at=1; d, at"
    with pytest.raises(ValueError, match=r"in MAD-X. The optics first part at the quad.* 'odd'"):
        ci.Ring(write(THIN.replace("d, at", odd)))


def test_knobs_without_the_files_and_without_an_energy(write):
    path = write(THIN + "trim = 0; k := 0.5 - trim^2 + (-1)^2 * 0; idle = 1;", encoding="utf-8-sig")
    ring = ci.Ring(path)
    np.testing.assert_allclose(ring.with_parameters(gap=2.2).tunes, tune(0.5, 2.2), 0, 1e-10)
    path.unlink()
    for one in (ring, pickle.loads(pickle.dumps(ring))):
        np.testing.assert_allclose(one.with_parameters(trim=0.3).tunes, tune(0.41), 0, 1e-10)
    np.testing.assert_allclose(ring.with_parameters(k=0.7, trim=1).tunes, tune(0.7), 0, 1e-10)
    with pytest.warns(UserWarning, match="'idle' drives no element"):
        ring.with_parameters(idle=2)
    with pytest.raises(ValueError, match=r"particle=\('proton', 26e9\)"):
        ring.in_sigmas(ci.grid(2), normalised_emittances=(1e-6, 1e-6))


def test_a_job_with_its_own_files_leaves_them_as_they_were(write, tmp_path):
    write(THIN, "parts/cell.seq")
    write("k = 0.6; ! réglage\n", "parts/optics.2.str", "latin-1")
    write("the user's own", "jobs/twiss.tfs")
    job = write(
        f"""title, "A job"; call, file="../parts/cell.seq"; beam, particle=proton, pc=26;
optics(nn): macro = {{ call, file="../parts/optics.nn.str"; }}; exec, optics(2);
use, sequence=cell; twiss, file="twiss.tfs"; save, sequence=cell, file="{tmp_path}/saved.seq";
system, "echo made > made.txt"; if (k > 0.55) {{ k = k + 0.1; }}
stop; k = 0.2;
""",
        "jobs/job.madx",
    )
    later = write("k = k - 0.05;", "later.str")
    before = {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}
    ring = ci.Ring([job, later])
    assert {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")} == before
    np.testing.assert_allclose(ring.tunes, tune(0.65), 0, 1e-10)
    assert ring.revolution_frequency == pytest.approx(299792458 / 4 / np.hypot(1, 0.938272 / 26))


def test_each_beam_has_its_sequence_and_parameters_come_first(write):
    other = "back: sequence, l = 4; f, at = 0; d, at = 2; endsequence; k = 5;"
    beams = "beam, sequence=cell, pc=2; beam, sequence=back, particle=proton, pc=1, bv=-1;"
    path = write(THIN + other + beams)
    with pytest.raises(ValueError, match="Choose one with line=, from: cell, back"):
        ci.Ring(path)
    ring = ci.Ring(path, line="BACK", parameters={"k": 0.4})
    assert ring.revolution_frequency == pytest.approx(299792458 / 4 / np.hypot(1, 0.938272))
    assert ring.step([1e-3, 0, 0, 0])[0] == pytest.approx(1e-3 * (1 + 2 * 0.4 - 4 * 0.4**2))


def test_apertures(write):
    """Each is tried at a point that is just inside, and at one that is just outside."""
    walls = {
        "apertype=circle, aperture={0.02}": (0.012, 0.016),
        "apertype=ellipse, aperture={0.02, 0.01}, aper_offset={0.01, 0}": (0.03, 0),
        "apertype=rectangle, aperture={0.02, 0}": (0.02, 0.5),
        "apertype=rectellipse, aperture={0.03, 0.01, 0.02, 0.02}": (0.005, 0.01),
        "apertype=lhcscreen, aperture={0.03, 0.03, 0.02}": (0.012, 0.016),
        "apertype=racetrack, aperture={0.03, 0.02, 0.01, 0.01}": (0.026, 0.018),
        "apertype=octagon, aperture={0.02, 0.02, atan(0.5), atan(2)}": (0.015, 0.015),
        "aper_vx={0.02, 0, -0.02, 0}, aper_vy={0, -0.01, 0, 0.01}": (-0.01, 0.005),
    }
    markers = "".join(f"w{k}: marker, {wall}, at=1;" for k, wall in enumerate(walls))
    nothing = "none: marker, apertype=ellipse, aperture={0, 0}, at=1;"
    job = madx.run([write(THIN.replace("d, at", f"{markers} {nothing} d, at"))], Choice(4))
    nodes = [node for node in job.nodes if node.kind == "marker"][1:-1]
    for node, edge in zip(nodes, [*walls.values(), (0.9, 0.9)], strict=True):
        parts = madx.named_parts(0, node, job)
        z = Particle(edge[0] * np.array([0.99, 1.01]), 0, edge[1] * np.array([0.99, 1.01]), 0)
        line = {"element_names": list(parts), "elements": parts}
        for element in origin_of(line, Choice(4)).lattice({}).elements:
            z = element(z)
        assert np.isnan(z.x).tolist() == [False, node.name != "none"], node.name


def test_an_error_comes_with_its_line(write):
    write("option, -echo;\nq: quadrupole, l=1;\nq2: quadrupole, l=1, k7=2;\n", "more.seq")
    with pytest.raises(ValueError, match=r"k7 \(line 3 of more.seq: q2: quad"):
        ci.Ring(write(THIN + "call, file=more.seq;"))


def test_what_madx_passes_over_is_named(write):
    text = THIN + "k = 0.5 + trimm;\nkk 3;\nbeam, particle=proton; rf: rfcavity, volt=1, harmon=1;"
    with pytest.warns(UserWarning, match=r"never set: trimm\..*kk \(line 5 of ring.madx"):
        ci.Ring(write(text))


def test_what_is_not_understood_is_refused_all_at_once(write):
    odd = "a: nllens, at=1; b: elseparator, l=0.1, ex=1, at=1.5; d, at"
    with pytest.raises(ValueError, match=r"'a': a nllens is not supported.*\n.*'b': ex is set"):
        ci.Ring(write(THIN.replace("d, at", odd)))


def test_a_job_that_never_ends_is_ended(write, monkeypatch):
    monkeypatch.setenv("CHAOS_INDICATORS_MADX_SECONDS", "1")
    before = psutil.Process().children()
    with pytest.raises(ValueError, match="MAD-X has not finished it in 1 s"):
        ci.Ring(write(THIN + "while (1 > 0) { k = 0.5; }"))
    assert set(psutil.Process().children()) <= set(before)
