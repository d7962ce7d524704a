import numpy as np

import chaos_indicators as ci
from chaos_book.paper.analysis import theory


def test_the_three_histories_are_those_of_the_three_starts(henon, mixed):
    starts = theory.three_orbits(mixed)
    three, again = theory.histories(mixed, starts), ci.track(henon, starts, mixed.turn)
    for name in ci.SEVEN:
        np.testing.assert_array_equal(three[name], again[name], err_msg=name)
    regular, chaotic, sticky = three.log10_le.sel(orbit=list(theory.KINDS))[:, -1]
    assert regular < min(chaotic, sticky)
