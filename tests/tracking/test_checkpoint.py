import errno
import os
import re
import resource
import shutil
import zipfile

import numpy as np
import pytest
from helpers import EVERYTHING, ROOT, assert_same_bits, doubtful_tunes, python

import chaos_indicators as ci
from chaos_book.paper import CASE_A
from chaos_indicators.storage.locks import claim

pytestmark = doubtful_tunes


@pytest.fixture
def request_(henon):
    return henon, ci.grid(6, 0.4), [100, 700, 3000], EVERYTHING


def stop_early(request_, **options):
    with pytest.raises(ci.TimeLimitError):
        ci.track(*request_, time_limit=1e-9, **options)


def test_resuming_after_every_launch_changes_no_bit(request_, tmp_path):
    for stops in range(100):
        try:
            result = ci.track(*request_, checkpoint=tmp_path / "c", time_limit=1e-9)
        except ci.TimeLimitError:
            continue
        assert stops >= 5  # on the way out and on the way back, for each sample
        break
    assert_same_bits(result, ci.track(*request_))


def test_a_checkpoint_of_format_1_still_resumes(henon, tmp_path):
    shutil.copy(ROOT / "tests/tracking/format1.checkpoint", tmp_path / "c")
    request = (henon, ci.grid(4, 0.45), [100, 1000])
    resumed, fresh = ci.track(*request, checkpoint=tmp_path / "c"), ci.track(*request)
    for name in fresh.data_vars:
        assert resumed[name].values == pytest.approx(fresh[name].values, 1e-9, 1e-14, nan_ok=True)


def test_another_runs_checkpoint_is_left_alone(request_, tmp_path):
    stop_early(request_, checkpoint=tmp_path / "c")
    before = (tmp_path / "c").read_bytes()
    with pytest.raises(ValueError, match=r"other parameters \(it differs in epsilon\)"):
        ci.track(ci.Henon4D((0.28, 0.31), 16, 0.5), *request_[1:], checkpoint=tmp_path / "c")
    assert (tmp_path / "c").read_bytes() == before


@pytest.mark.parametrize(
    "damage",
    [lambda b: b[: len(b) // 2], lambda b: b"", lambda b: b[:9000] + b"oops" + b[9004:]],
    ids=["truncated", "empty", "changed"],
)
def test_a_damaged_checkpoint_is_reported_and_kept(request_, tmp_path, damage):
    path = tmp_path / "c"
    stop_early(request_, checkpoint=path)
    path.write_bytes(damaged := damage(path.read_bytes()))
    with pytest.raises(ValueError, match="truncated or damaged"):
        ci.track(*request_, checkpoint=path)
    assert path.read_bytes() == damaged


def test_a_write_that_runs_out_of_room_harms_nothing(request_, tmp_path):
    out = tmp_path / "run.nc"
    ci.track(*request_)  # so that no kernel is written to the cache below
    ci.track(*request_[:2], 10, out=out)
    stop_early(request_, out=out, overwrite=True)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (4096, limits[1]))
    try:
        with pytest.raises(OSError, match="cannot write") as caught:
            ci.track(*request_, out=out, overwrite=True)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert caught.value.errno == errno.EFBIG
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_an_existing_result_is_neither_replaced_nor_reused_silently(request_, tmp_path, caplog):
    out = tmp_path / "run.nc"
    first = ci.track(*request_, out=out)
    assert os.listdir(tmp_path) == ["run.nc"]
    assert_same_bits(ci.track(*request_, out=out), first)
    assert "nothing was tracked" in caplog.text
    with pytest.raises(FileExistsError, match="other parameters"):
        ci.track(*request_[:2], 10, out=out)
    assert_same_bits(ci.load(out), first)


def test_an_unwritable_path_fails_before_the_tracking(henon, tmp_path):
    for out in (tmp_path / "missing/run.nc", tmp_path):
        with pytest.raises(OSError, match="cannot write"):
            ci.track(henon, ci.grid(10), 1e14, out=out)


def test_a_claimed_output_is_refused(request_, tmp_path):
    with claim(tmp_path / "run.nc"), pytest.raises(OSError, match="another process"):
        ci.track(*request_, out=tmp_path / "run.nc")


def soft(q, p, k=0.5):
    p = p - k * np.tanh(q) - 0.1 * np.maximum(q, 0.1) ** 2.3
    return q + p, p


FORMAT_1 = {
    "all": (CASE_A, ci.grid(3, (0.1, 0.2)), [100, 3000], EVERYTHING),
    "tunes": (CASE_A, ci.grid(3, 0.2), [100, 3000], ["tune_x", "fma", "rem", "log10_le"]),
    "standard": (
        ci.StandardMap(0.5),
        ci.grid(3, (1, 3)),
        [100, 3000],
        ["log10_le", "fli", "fli_wb", "megno", "log10_gali2", "rem", "fma"],
    ),
    "soft": (
        ci.Map(soft, radius=50),
        ci.grid(3, (0.1, 0.6)),
        [100, 3000],
        ["state", "log10_le", "fma"],
    ),
}


@pytest.mark.parametrize("name", FORMAT_1)
def test_format_1_gains_the_rows_that_it_lacks(name, tmp_path):
    shutil.copy(ROOT / f"tests/tracking/format1_{name}.checkpoint", tmp_path / "c")
    with pytest.warns(UserWarning, match="before tunes were checked|older record|frequency_map"):
        resumed = ci.track(*FORMAT_1[name], checkpoint=tmp_path / "c").isel(turn=-1)
        fresh = ci.track(*FORMAT_1[name]).isel(turn=-1)
    for key in fresh.data_vars:
        np.testing.assert_allclose(
            resumed[key].where(fresh[key].notnull()), fresh[key], 1e-7, 1e-9, err_msg=key
        )


def test_format_1_of_another_formula_is_refused(tmp_path):
    shutil.copy(ROOT / "tests/tracking/format1_soft.checkpoint", tmp_path / "c")

    def other(q, p, k=0.5):
        return soft(q, p, 1.01 * k)

    other.__name__ = "soft"
    with pytest.raises(ValueError, match="differs in map_formula"):
        ci.track(ci.Map(other, radius=50), *FORMAT_1["soft"][1:], checkpoint=tmp_path / "c")


@pytest.mark.parametrize("cause", ["ENOSYS", "ENOLCK", "ENOTSUP"])
def test_without_flock_a_killed_jobs_markers_are_named(tmp_path, cause):
    code = f"""
import errno, fcntl, os, socket
def flock(*arguments):
    raise OSError(errno.{cause}, "no flock")
fcntl.flock, socket.gethostname = flock, lambda: os.environ["NODE"]
import chaos_indicators as ci
from chaos_indicators.tracking import track
if os.environ["NODE"] == "first":
    track.assemble = lambda *arguments: os._exit(0)
try:
    ci.track(ci.Henon4D(), ci.grid(3), 100, [], out={str(tmp_path / "run.nc")!r})
except OSError as error:
    print(error)
"""
    python(code, NODE="first")
    markers = re.search(r"delete (\S+) and (\S+),", python(code, NODE="second").stdout).groups()
    for marker in markers:
        os.unlink(marker)
    assert "resuming" in python(code, NODE="second").stderr
    assert ci.load(tmp_path / "run.nc").survived.any()
    assert [path.name for path in tmp_path.iterdir()] == ["run.nc"]


def test_a_checkpoint_that_numpy_2_0_wrote(henon, tmp_path):
    """It stored the argument `allow_pickle` as one more array."""
    path, request = tmp_path / "checkpoint", (henon, ci.grid(3), 100, ["fli"])
    expected = ci.track(*request, checkpoint=path)
    with zipfile.ZipFile(path, "a") as archive, archive.open("allow_pickle.npy", "w") as member:
        np.save(member, False)
    assert_same_bits(ci.track(*request, checkpoint=path), expected)


def test_a_mistyped_number_of_turns_spoils_no_checkpoint(henon, tmp_path, caplog):
    points, path = ci.grid(12, 0.45), tmp_path / "checkpoint"
    ci.track(henon, points, 300, [], checkpoint=path)
    stop_early((henon, points, 1e12, []), checkpoint=path)
    for turns in (300, 20, 20, [10, 5000], 300, 10**5):
        expected = ci.track(henon, points, turns, [])
        assert ci.track(henon, points, turns, [], checkpoint=path).identical(expected)
    assert int(caplog.records[-1].getMessage().split()[-1]) >= 5000
