import csv
import json

import pandas as pd
import pytest
from lattices import with_knob

import chaos_indicators as ci
from chaos_indicators.cli import main
from chaos_indicators.tracking.run import Run

pytestmark = pytest.mark.xdist_group("fodo")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def aperture(tmp_path):
    """Runs the command on a ring whose `knob` is a corrector."""

    def run(more, knob="kick"):
        (tmp_path / "ring.json").write_text(json.dumps(with_knob(knob)))
        words = f"aperture --map ring.json --radii 0.002:0.06:30 --angles 3 --turns 200 {more}"
        return main(words.split())

    return run


def test_the_rays_of_each_slice_start_from_its_closed_orbit(aperture):
    assert aperture("-p kick=0.001 --out alone.nc") == 0
    assert aperture("--scan kick=0,0.001 --out scan.nc") == 0
    alone, scan = ci.load("alone.nc"), ci.load("scan.nc").sel(kick=0.001)
    assert (scan.start == alone.start).all()
    assert ci.dynamic_aperture(scan).item() == ci.dynamic_aperture(alone).item()


@pytest.mark.parametrize(("ending", "more"), [("png", "--overwrite"), ("pdf", ""), ("svg", "")])
def test_it_goes_on_after_any_stop_without_tracking(aperture, ending, more, tmp_path, monkeypatch):
    words = f"--out d.nc --csv d.csv --plot d.{ending} {more}"
    assert aperture(words) == 0
    written = {path: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.delattr(Run, "executor")
    for missing in (f"d.{ending}", "d.csv"):
        (tmp_path / missing).unlink()
        assert aperture(words) == 0
        assert {path: path.read_bytes() for path in tmp_path.iterdir()} == written


def test_another_table_is_never_replaced_unasked(aperture, tmp_path):
    (table := tmp_path / "d.csv").write_text("mine")
    assert aperture("--out d.nc --csv d.csv") == 1
    assert not (tmp_path / "d.nc").exists()
    assert aperture("--out d.nc") == 0
    assert aperture("--out d.nc --csv d.csv") == 1
    assert table.read_text() == "mine"
    assert aperture("-p kick=0.001 --out d.nc --csv d.csv --overwrite") == 0
    assert ci.load("d.nc").parameter_kick == 0.001
    assert table.read_text().startswith("turn,")


@pytest.mark.parametrize(
    ("more", "knob", "message"),
    [
        ("-p delta=0.001 --delta 0.002", "kick", "delta is given twice"),
        ("--scan delta=0,0.001 --delta 0.002", "kick", "delta is given twice"),
        ("-p delta=0.001", "delta", "both a knob"),
        ("--scan kick=0,1e-4 delta=0,1e-3 epsilon=0,1 --plot d.png", "kick", "cannot be drawn"),
        ("--scan fate=0,1e-4 --search", "fate", "results use the name"),
    ],
)
def test_mistakes_are_refused_before_the_tracking(aperture, more, knob, message, tmp_path, capsys):
    assert aperture(f"{more} --out d.nc", knob) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["ring.json"]


def test_a_knobs_name_is_text_in_the_table(aperture, tmp_path):
    assert aperture("--scan @SUM(1+1)=0,1e-4 --out d.nc --csv d.csv", "@SUM(1+1)") == 0
    header = next(csv.reader((tmp_path / "d.csv").read_text().splitlines()))
    assert header[:2] == ["'@SUM(1+1)", "turn"]


def test_the_smallest_aperture_and_that_of_each_angle(aperture):
    for how in ("min", "each"):
        assert aperture(f"--aperture {how} --out d.nc --csv {how}.csv --plot {how}.png") == 0
    least, each = pd.read_csv("min.csv", index_col="turn"), pd.read_csv("each.csv")
    assert each.angle.nunique() == 3
    assert least.dynamic_aperture.equals(each.groupby("turn").dynamic_aperture.min())
