"""Files of 5bb919e are taken up if they hold the run that is asked for, and only then."""

import shutil

import pytest
from helpers import assert_same_bits
from released_runs import FOLDER, ring_requests

import chaos_indicators as ci

pytestmark = pytest.mark.xdist_group("fodo")


def copied(name, folder):
    return shutil.copy(FOLDER / name, folder / name)


@pytest.mark.parametrize("name", ring_requests())
def test_a_run_that_was_right_is_reused_and_resumed(name, tmp_path, caplog):
    request, released = ring_requests()[name](), ci.load(FOLDER / f"{name}.nc")
    assert ci.track(**request, out=copied(f"{name}.nc", tmp_path)).identical(released)
    checkpoint = copied(f"{name}.checkpoint", tmp_path)
    for _ in range(2):  # the second time, it is in today's form
        resumed = ci.track(**request, checkpoint=checkpoint)
        assert_same_bits(resumed, released)
    assert "at turn 100" in caplog.text


@pytest.mark.parametrize("name", ring_requests())
def test_a_run_at_another_energy_is_told_by_its_orbits(name, tmp_path):
    request = ring_requests(p0c=1.1e9)[name]()
    with pytest.raises(FileExistsError, match="other parameters"):
        ci.track(**request, out=copied(f"{name}.nc", tmp_path))
    with pytest.raises(ValueError, match="differs in revolution_frequency"):
        ci.track(**request, checkpoint=copied(f"{name}.checkpoint", tmp_path))


def test_the_same_starts_in_other_units_are_another_result(tmp_path):
    request = ring_requests(emittance=4e-6)["ripple_sigmas"]()
    with pytest.raises(FileExistsError, match="other parameters"):
        ci.track(**request, out=copied("ripple_sigmas.nc", tmp_path))
    resumed = ci.track(**request, checkpoint=copied("ripple_sigmas.checkpoint", tmp_path))
    assert resumed.radius[0] == 0.5
    assert_same_bits(resumed, ci.load(FOLDER / "ripple_sigmas.nc"))
