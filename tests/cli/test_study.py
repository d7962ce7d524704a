"""A ring's whole study from the command line."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same_bits
from lattices import fodo

import chaos_indicators as ci
from chaos_indicators.cli import main

pytestmark = pytest.mark.xdist_group("fodo")
BEAM, RAYS = "--normalised-emittances 1e-6 2e-6", "--radii 1:30:30 --angles 3 --turns 200"


@pytest.fixture(autouse=True)
def lattices(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, sextupole in {"a": 2, "b": 4}.items():
        (tmp_path / f"{name}.json").write_text(json.dumps(fodo(sextupole=sextupole)))


def in_sigmas(ring, points, **more):
    return ring.in_sigmas(points, normalised_emittances=(1e-6, 2e-6), **more)


def test_run_takes_a_grid_in_sigmas():
    words = f"run --map a.json {BEAM} --delta 1e-3 --grid 4 --extent 1 20 --turns 100 --out r.nc"
    assert main([*words.split(), "--indicators"]) == 0
    ring = ci.Ring("a.json", delta=1e-3)
    expected = ci.track(ring, in_sigmas(ring, ci.grid(4, (1, 20)), delta=1e-3), 100, [])
    assert ci.load("r.nc").fingerprint == expected.fingerprint


def test_a_frequency_map_and_its_footprint(tmp_path):
    words = f"frequency-map --map a.json --tunes 0.28 0.31 {BEAM} --grid 4 --extent 0.01 2"
    words += " --turns 512 --out f.nc --plot drift.png --footprint tunes.png"
    assert main(words.split()) == 0
    ring = ci.Ring("a.json", parameters={"qx": 0.28, "qy": 0.31})
    found = ci.load("f.nc")
    assert_same_bits(found, ci.frequency_map(ring, in_sigmas(ring, ci.grid(4, (0.01, 2))), 512))
    assert found.tune_x[0, 0] == pytest.approx(0.28, abs=1e-6)
    assert main("plot f.nc --footprint --out again.png".split()) == 0
    assert (tmp_path / "again.png").read_bytes() == (tmp_path / "tunes.png").read_bytes()
    assert main(words.split()) == 1  # it replaces nothing


def test_the_smallest_aperture_of_seeds_over_the_tunes(tmp_path, capsys):
    words = f"aperture --map a.json b.json {BEAM} {RAYS} --aperture min --search"
    words += " --scan qx=0.26:0.3:3 qy=0.31,0.32 --out d.nc --csv d.csv --tune-plane d.png"
    assert main(words.split()) == 0
    assert "seed 2 is b.json" in capsys.readouterr().out and (tmp_path / "d.png").exists()
    table = pd.read_csv("d.csv").query("turn == 200 and seed == 2 and qx == 0.3 and qy == 0.32")
    ring = ci.Ring("b.json", parameters={"qx": 0.3, "qy": 0.32})
    alone = ci.track(ring, in_sigmas(ring, ci.polar_grid(np.arange(1, 31), 3)), 200, [])
    assert table.dynamic_aperture.item() == ci.dynamic_aperture(alone, angles="min").item()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (f"aperture --map a.json {RAYS} --tune-plane d.png", "move a ring's tunes"),
        (f"aperture --map a.json Henon4D {RAYS}", "several lattice files"),
        (f"aperture --map a.json b.json {RAYS} --scan seed=2,3", "from 1 to 2"),
        (f"run --map a.json {BEAM} --points a.json --turns 9", "go with --grid"),
        (f"run {BEAM} --grid 3 --turns 9", "are for a lattice"),
        ("frequency-map --map StandardMap --grid 3 --footprint f.png", "two planes"),
        ("frequency-map --grid 3 --scan mu=0:1:13 --footprint f.png", "12 slices"),
        ("frequency-map --grid 3 --plot f.jpeg", "must end in"),
    ],
)
def test_mistakes_are_refused_before_the_tracking(words, message, tmp_path, capsys):
    assert main(f"{words} --out d.nc".split()) == 2
    assert message in capsys.readouterr().err
    assert {path.name for path in tmp_path.iterdir()} == {"a.json", "b.json"}
