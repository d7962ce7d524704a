"""The replay by which the HL-LHC's shipped searches were made."""

from functools import partial

import numpy as np
import pytest
import xarray as xr
from benchmarks.replay import Fates, replay

import chaos_indicators as ci


@pytest.mark.parametrize("options", [{"short_turns": 3000}, {"indicators": False}])
def test_a_replay_has_the_searchs_own_result(options):
    henon = ci.Henon4D((0.274, 0.326), epsilon=8, mu=-0.2)
    rays = ci.polar_grid(np.linspace(0.01, 0.7, 70), 5)
    search = partial(ci.search_aperture, henon, rays, **options)
    result, tracked = replay(partial(search, 10**5), henon, rays.points(), Fates([search(10**4)]))
    xr.testing.assert_identical(result, search(10**5))
    assert tracked > 0
