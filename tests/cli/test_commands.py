import json
import math
import os
import re
import signal
import subprocess
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from helpers import COMMAND, assert_same_bits, python, turns_lasting, wait_until

import chaos_indicators as ci
from chaos_book.proton_ring import proton_ring
from chaos_indicators.cli import main, results

SMALL = "run --epsilon 32 --mu 0.5 --grid 12 --turns 100 1e4 --out run.nc"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line):
    try:
        return main(line.split())
    except SystemExit as stop:
        return stop.code


def test_run_describe_classify_export_plot(henon, tmp_path, capsys):
    assert run(SMALL) == 0
    expected = ci.track(henon, ci.grid(12, 0.45), [100, 1e4])
    assert_same_bits(ci.load("run.nc"), expected)
    assert run("describe run.nc") == 0
    assert "144 on a 12 × 12 grid" in capsys.readouterr().out

    assert run("classify run.nc --turn 1e4 --csv labels.csv") == 0
    labels = pd.read_csv("labels.csv")
    assert labels.chaotic.tolist() == ci.classify(expected)[..., 1].values.ravel().tolist()
    assert labels.lost.sum() == (~expected.survived).sum()
    verdicts = ci.verdicts(expected)[..., 1].values.ravel()
    assert labels.undecided.tolist() == (verdicts == "undecided").tolist()
    words, counts = (line.split() for line in capsys.readouterr().out.splitlines())
    assert counts[1:] == [str((verdicts == word).sum()) for word in words[1:]]
    assert labels.start_x[:12].tolist() == pytest.approx(expected.x.values)
    assert run("classify run.nc --indicator rem --method kde") == 0
    assert "threshold" in capsys.readouterr().out

    assert run("export run.nc --csv all.csv") == 0
    table = pd.read_csv("all.csv")
    assert table.fli.dropna().tolist() == pytest.approx(
        expected.fli.to_series().dropna().tolist(), 1e-12
    )
    assert run("export run.nc --csv all.csv") == 1
    assert run("export run.nc --csv run.nc --overwrite") == 2

    assert run("plot run.nc --indicator rem --out rem.png") == 0
    assert (tmp_path / "rem.png").read_bytes().startswith(b"\x89PNG")


def test_the_last_turn_is_the_highest(tmp_path, capsys):
    assert run(SMALL) == 0
    ci.save(ci.load("run.nc").isel(turn=[1, 0]), "reversed.nc")
    shown = []
    for name in ("run", "reversed"):
        capsys.readouterr()
        assert (
            run(f"describe {name}.nc")
            == run(f"plot {name}.nc --indicator rem --out {name}.png")
            == 0
        )
        shown.append((capsys.readouterr().out, (tmp_path / f"{name}.png").read_bytes()))
    assert shown[0] == shown[1]


def test_points_from_a_file(tmp_path):
    (tmp_path / "mine.csv").write_text("y;x\n0,1;0,2\n")
    assert run("run --points mine.csv --turns 50 --indicators state --out run.nc") == 0
    assert_same_bits(ci.load("run.nc"), ci.track(ci.Henon4D(), [[0.2, 0, 0.1, 0]], 50, ["state"]))
    assert run("plot run.nc --out map.pdf") == 0
    assert run("export run.nc --csv run.csv") == 0
    assert "state_py" in pd.read_csv("run.csv")


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("run --grid 5 --turns 1.5 --out a.nc", 2, "--turns: must be a positive whole number"),
        ("run --grid 5 --turns 9 --mu nan --out a.nc", 2, "mu must be a finite"),
        ("run --grid 5 --turns 9 --indicators lee --out a.nc", 2, "'lee' is unknown"),
        ("run --map logistic --grid 5 --turns 9 --out a.nc", 2, "--map must be Henon4D"),
        ("run --map none.py --grid 5 --turns 9 --out a.nc", 1, "none.py: No such file"),
        ("run --map StandardMap --mu 1 --grid 5 --turns 9 --out a.nc", 2, "one of k; got 'mu'"),
        ("run --map Henon2D --grid 5 --turns 9 --out a.nc", 2, "needs --extent"),
        ("run --scan mu=0:1 --grid 5 --turns 9 --out a.nc", 2, "NAME=FIRST:LAST:COUNT"),
        ("run --scan mu=0,1 --mu 1 --grid 5 --turns 9 --out a.nc", 2, "both a value and"),
        ("run --scan k=0,1 --grid 5 --turns 9 --out a.nc", 2, "'k' is not a parameter"),
        ("run --grid 1e6 --turns 9 --out a.nc", 2, "GB of memory"),
        ("run --grid 5 --turns 9 --time-limit soon --out a.nc", 2, "--time-limit"),
        ("run --grid 5 --turns 1e14 --out no/a.nc", 1, "does not exist"),
        ("run --grid 5 --turns 9 --out notes.txt", 1, "exists"),
        ("run --points none.csv --turns 9 --out a.nc", 1, "none.csv: No such file"),
        ("describe notes.txt", 2, "not a result file"),
    ],
)
def test_mistakes(line, code, message, tmp_path, capsys):
    (tmp_path / "notes.txt").write_text("mine")
    assert run(line) == code
    assert message in capsys.readouterr().err
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("notes.txt", "mine")]


def test_a_run_survives_every_kind_of_stop(henon, tmp_path):
    turns = turns_lasting(5, henon, ci.grid(60, 0.45))
    line = f"run --epsilon 32 --mu 0.5 --grid 60 --turns {turns} --samples 20 --threads 1"
    line += " --out run.nc"
    checkpoint, scratch = tmp_path / "run.nc.checkpoint", tmp_path / ".run.nc.checkpoint.part"

    def start(*more):
        """Start the command, and wait until it has written a checkpoint of its own."""
        written = checkpoint.stat().st_mtime_ns
        command = [*COMMAND, *line.split(), "--checkpoint-interval", "0.01", *more]
        process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        wait_until(lambda: checkpoint.stat().st_mtime_ns != written)
        return process

    assert run(f"{line} --time-limit 0.01") == 75
    for number, code in [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)]:
        process = start()
        process.send_signal(number)
        assert "Traceback" not in process.communicate(timeout=60)[1]
        assert process.returncode == code

    process = start()
    assert run(line) == 1  # a second process is turned away
    while True:  # freeze it until it is caught with half a file
        wait_until(scratch.exists)
        process.send_signal(signal.SIGSTOP)
        os.waitpid(process.pid, os.WUNTRACED)
        if scratch.exists():
            break
        process.send_signal(signal.SIGCONT)
    process.kill()
    assert "resuming" in process.communicate()[1]

    assert run(line.replace("--threads 1", "")) == 0
    resumed = ci.load("run.nc")
    assert_same_bits(resumed, ci.track(henon, ci.grid(60, 0.45), resumed.turn))
    assert [path.name for path in tmp_path.iterdir()] == ["run.nc"]


def test_a_long_call_shows_the_time_left_and_heeds_ctrl_c():
    code = """
import os, signal, sys, chaos_indicators as ci
del os.environ["TQDM_DISABLE"]
class Screen:
    isatty = flush = lambda self: True
    def write(self, text):
        if "left" in text and "?" not in text:
            print(text)
            os.kill(os.getpid(), signal.SIGINT)
sys.stderr = Screen()
try:
    ci.track(ci.Henon4D(), ci.grid(30), 1e9)
except KeyboardInterrupt:
    print("stopped")
"""
    assert re.search(r"\d%.*<[\d:]+ left.*stopped", python(code).stdout, re.DOTALL)


MINE = """
import numpy as np, chaos_indicators as ci
def step(q, p, k=1.0, shift=0.0):
    p = p + k * np.sin(q + shift)
    return q + p, p
mine = ci.Map(step, periodic={"q": 2 * np.pi})
"""


def test_any_map_with_parameters_and_a_scan(tmp_path, capsys):
    (tmp_path / "maps.py").write_text(MINE)
    line = "--scan k=0.5:1.5:3 --grid 6 --turns 100 --indicators LE gali2 FLI-WB"
    assert run(f"run --map StandardMap {line} --out built.nc") == 0
    assert run(f"run --map maps.py -p shift=0 {line} --out mine.nc") == 0
    expected = ci.track(ci.StandardMap(1.5), ci.grid(6, math.tau), 100, ["LE", "GALI2", "fli_wb"])
    for file in ("built.nc", "mine.nc"):
        assert_same_bits(ci.load(file).sel(k=1.5), expected)
    for command in ("describe", "classify --indicator LE", "plot --indicator LE --out a.png"):
        assert run(f"{command} mine.nc") == 0
    assert "3 values from 0.5 to 1.5" in capsys.readouterr().out
    assert run("classify mine.nc --neighbours --csv labels.csv") == 0
    assert pd.read_csv("labels.csv").k.unique().tolist() == [0.5, 1, 1.5]

    (tmp_path / "maps.py").write_text(f"{MINE}other = ci.Henon4D()\n")
    assert run("run --map maps.py --grid 3 --turns 9 --out b.nc") == 2
    assert "from mine, other" in capsys.readouterr().err
    assert run("run --map maps.py:other -p qx=0.3 --grid 3 --turns 9 --out b.nc") == 0
    assert ci.load("b.nc").tunes.tolist() == [0.3, 0.31]
    (tmp_path / "maps.py").write_text(f"{MINE}1 / 0\n")
    assert run("run --map maps.py --grid 3 --turns 9 --out c.nc") == 2
    assert "maps.py, line 7: ZeroDivisionError" in capsys.readouterr().err


@pytest.mark.filterwarnings("always")
def test_export_says_when_a_spreadsheet_is_too_short(monkeypatch, capsys):
    monkeypatch.setattr(results, "_SPREADSHEET_ROWS", 200)
    assert run(SMALL) == run("export run.nc --turn 100 --csv few.csv") == 0
    assert "spreadsheet" not in capsys.readouterr().err
    assert run("export run.nc --csv all.csv") == 0
    assert "288 rows and a header. A spreadsheet holds" in capsys.readouterr().err
    assert len(pd.read_csv("all.csv")) == 288


def test_a_whole_aperture_study(tmp_path, capsys):
    line = proton_ring(cells=4)
    (path := tmp_path / "ring_12:30.json").write_text(json.dumps(line))
    words = f"aperture --map {path} --normalised-emittances 3e-6 3e-6 --radii 2:80:14 --angles 3"
    words += " --turns 200 --scan delta=-1e-4,1e-4 --out d.nc --csv d.csv --plot d.png"
    assert run(words) == 0
    ring = ci.Ring(line)
    rays = ring.in_sigmas(
        ci.polar_grid(np.linspace(2, 80, 14), 3), normalised_emittances=(3e-6,) * 2
    )
    expected = ci.dynamic_aperture(
        ci.track(ring, rays, 200, [], scan={"delta": [-1e-4, 1e-4]}), 200
    )
    table = pd.read_csv("d.csv")
    assert table.dynamic_aperture[table.turn == 200].tolist() == pytest.approx(expected.values)
    assert f"{expected[0].item():.4g}" in capsys.readouterr().out
    assert (tmp_path / "d.png").read_bytes().startswith(b"\x89PNG")
    assert run(f"{words} --overwrite --csv {path}") == 2
    assert json.loads(path.read_text()) == line


def test_a_search_goes_on_to_more_turns(capsys):
    words = "aperture --epsilon 32 --radii 0.04:1.2:30 --angles 3 --search --checkpoint kept"
    assert run(f"{words} --turns 1e3 --out short.nc") == 0
    assert run(f"{words} --turns 1e5 --out long.nc") == 0
    assert f"{ci.load('long.nc').trusted} of 90 orbits were taken" in capsys.readouterr().out
    for line in ("describe long.nc", "plot long.nc --indicator fate --out fate.png"):
        assert run(line) == 0
    assert run("classify long.nc") == 2
    assert "Read its `fate`" in capsys.readouterr().err


def test_numbers_that_are_easy_to_misread(capsys):
    assert run("run --grid 2 --extent -1e-3 1e-3 --turns 10 --indicators --out a.nc") == 0
    assert ci.load("a.nc").x.values.tolist() == [-1e-3, 1e-3]
    assert run("run --grid 2 --scan mu=0:3:1 --turns 10 --out b.nc") == 2
    assert "COUNT" in capsys.readouterr().err


def test_running_out_of_memory_is_said(monkeypatch, capsys):
    monkeypatch.setattr("chaos_indicators.cli.run.track", Mock(side_effect=MemoryError))
    assert run(SMALL) == 1
    assert "not enough memory" in capsys.readouterr().err
