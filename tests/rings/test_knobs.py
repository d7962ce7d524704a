"""xtrack's knobs, held against xtrack's own line with the same knobs turned."""

import json
import math

import numpy as np
import pytest
from lattices import by_numpy

import chaos_indicators as ci
from chaos_indicators.cli import main
from chaos_indicators.rings.reading import Choice, origin_of

xt = pytest.importorskip("xtrack")
pytestmark = pytest.mark.xdist_group("lines")


@pytest.fixture
def line():
    env = xt.Environment()
    env.vars.update({"kq": 0.5, "chord": 1.0, "wish": 0.25, "sign": 2, "volts": 0.0})
    parts = [
        env.new("f", xt.Multipole, knl=[0, "kq", 0]),
        env.new("there", xt.Drift, length=2),
        env.new("d", xt.Multipole, knl=[0, "-kq", 0]),
        env.new("back", xt.Drift, length=2),
        env.new("rf", xt.Cavity, voltage="volts", harmonic=1),
    ]
    env.new("box", xt.RBend, length_straight="chord", angle=0.2)  # it is not in the line
    line = env.new_line(name="cell", components=parts)
    line.particle_ref = xt.Particles(p0c=2e9)
    return line


def stored(line):
    return json.loads(json.dumps(line.to_dict(), default=lambda value: value.tolist()))


def digest(source, **knobs):
    return origin_of(source, Choice(4)).lattice(knobs).digest


@pytest.mark.parametrize(
    ("expression", "knobs"),
    [
        (lambda ref: 3 - ref["box"].length, {"chord": 1.3}),
        (lambda ref: 1 + round(round(ref["wish"], 2) * 3, 1), {"wish": 0.324}),
        (lambda ref: 2 + 0.1 * (-1) ** ref["sign"], {"sign": 3}),
        (lambda ref: 2 + math.floor(ref["wish"]) + abs(ref["wish"]), {"wish": -1.5}),
    ],
    ids=["derived field", "digits", "negative base", "floor"],
)
def test_a_knob_is_turned_as_xtrack_turns_it(line, expression, knobs):
    line["back"].length = expression(line.ref)
    origin, before = origin_of(line, Choice(4)), digest(line)
    ours = origin.lattice(knobs).digest
    assert digest(line) == before != ours and origin.drives(*knobs)
    line.vars.update(knobs)
    assert ours == digest(line)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("round(vars['kq'])", "digits of round"),
        ("vars['kq'] + __import__('os').getpid()", "not arithmetic"),
        ("vars['kq'] + element_refs['f'].to_dict()", "not arithmetic"),
    ],
)
def test_a_file_s_expression_that_cannot_be_trusted_is_refused(line, text, message):
    content = stored(line)
    content["_var_manager"].append(["element_refs['back'].length", text])
    with pytest.raises(ValueError, match=message):
        digest(content, kq=0.6)


def test_the_knobs_of_an_older_file_of_several_lines(line):
    one = stored(line)
    pairs = [[a.replace("element_refs", "eref['b1']"), b] for a, b in one.pop("_var_manager")]
    pairs.append(["eref['b2']['there'].length", "vars['kq']"])
    shared = {"_var_manager": pairs, "_var_management_data": one.pop("_var_management_data")}
    assert digest({"lines": {"b1": one}, **shared}, kq=0.6) == digest(line, kq=0.6)


def test_parameters_apply_before_the_ring_is_judged(line, tmp_path, capsys):
    line["kq"] = 5
    line.to_json(path := tmp_path / "line.json")
    command = f"run --map {path} --grid 2 --extent 1e-3 --turns 2 --indicators --overwrite"
    command += f" --out {tmp_path / 'out.nc'}"
    assert main([*command.split(), "-p", "kq=0.5"]) == 0
    assert ci.load(tmp_path / "out.nc").linear_tune_x == pytest.approx(1 / 6)
    assert main([*command.split(), "--scan", "kq=0.4,0.5"]) == 0
    assert main([*command.split(), "-p", "kqq=0.5"]) == 2
    assert "kq," in capsys.readouterr().err
    with pytest.raises(ValueError, match="no cavity with a voltage"):
        ci.Ring(path, dimension=6, parameters={"kq": 0.5})
    assert len(ci.Ring(path, dimension=6, parameters={"kq": 0.5, "volts": 1e4}).tunes) == 3


def test_where_the_reference_particle_comes_from(line):
    line["volts"] = 1e4
    content = stored(line)
    particle = content.pop("particle_ref")
    beside = {"line": content, "particle": particle | {"delta": [1e-4]}}
    assert digest(beside) == digest(content | {"particle_ref": particle | {"pzeta": 2e-14}})
    assert digest(beside) == digest(line)
    np.testing.assert_array_equal(ci.Ring(content).tunes, ci.Ring(line).tunes)
    for needing in ({"dimension": 6}, {"ripple": ci.Ripple(50, 1e-4)}):
        with pytest.raises(ValueError, match="needs the particle's energy"):
            ci.Ring(content, **needing)


def test_elements_at_their_limits_against_xtrack(line):
    corners = {"x_vertices": [0.02, 0, -0.02, 0], "y_vertices": [0, 0.01, 0, -0.01]}
    matrix = np.eye(6)
    matrix[0, 1], matrix[4, 5] = 0.3, 0.2
    line.append("face", xt.Bend(length=0, k0=0.1, edge_entry_angle=0.1))
    line.append("map", xt.FirstOrderTaylorMap(m0=[0, 1e-4, 0, 0, 1e-3, 0], m1=matrix))
    line.append("wall", xt.LimitPolygon(**corners))
    points = np.array([[1e-3, 1e-4, -1e-3, 2e-4, 0.01, 1e-3], [0.015, 0, 0.01, 0, 0, 0]])
    names = ("x", "px", "y", "py", "zeta", "pzeta")
    line.track(theirs := line.build_particles(**dict(zip(names, points.T, strict=True))))
    theirs.sort(interleave_lost_particles=True)
    ours = by_numpy(line, points)
    np.testing.assert_allclose(ours[0], [getattr(theirs, name)[0] for name in names], 0, 1e-14)
    assert theirs.state[1] <= 0 and np.isnan(ours[1, 0])
