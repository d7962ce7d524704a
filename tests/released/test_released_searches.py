"""The files of a search by 5bb919e, whose guard never widened."""

import shutil

import pytest
from released_runs import FOLDER, search_request

import chaos_indicators as ci

TOO_LARGE = 0.38375


def test_its_result_opens_and_is_never_taken_for_todays(tmp_path):
    out, released = shutil.copy(FOLDER / "search.nc", tmp_path), ci.load(FOLDER / "search.nc")
    assert ci.dynamic_aperture(released).item() == pytest.approx(TOO_LARGE)
    with pytest.warns(UserWarning, match="before a search widened its guard"):
        assert ci.search_aperture(**search_request(), out=out).identical(released)


def test_its_checkpoint_goes_on_to_the_right_aperture(tmp_path):
    request, checkpoint = search_request(), shutil.copy(FOLDER / "search.checkpoint", tmp_path)
    found = ci.search_aperture(**request, checkpoint=checkpoint)
    assert found.short_turns == 3163 and found.orbit_turns == found.tracked_until.sum()
    every = ci.track(*request.values(), [])
    assert ci.dynamic_aperture(found).item() == ci.dynamic_aperture(every).item() < 0.98 * TOO_LARGE
