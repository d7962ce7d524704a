"""What "Beyond the paper" says of the default labels, against the shipped dozen."""

import pytest

from chaos_book.paper.analysis import false_alarms
from chaos_book.paper.analysis.false_alarms import DEFAULT, TEXTBOOK


@pytest.fixture(scope="module", params=[True, False], ids=["seen", "unseen"])
def systems(request):
    return false_alarms.trials(request.param)


def test_no_system_has_over_one_percent_of_false_alarms(systems):
    table = false_alarms.comparison(systems)
    assert len(table) == 6
    assert table.regular.min() > 500
    assert table[f"false alarms: {DEFAULT}"].max() < 1
    assert table["false alarms: growth rule"].max() > 50
    assert false_alarms.each_alone(systems)["most false alarms"].max() < 1


def test_it_finds_as_much_as_megno_above_three(systems):
    table = false_alarms.comparison(systems).query("chaotic > 0")
    gain = table[f"found: {DEFAULT}"] - table[f"found: {TEXTBOOK}"]
    assert set(gain.index[gain < 0]) <= {"driven pendulum, step 0.02"}
    assert gain.min() > -1.5
    by_turn = false_alarms.chaos_found(systems)
    assert (by_turn[DEFAULT] >= by_turn[TEXTBOOK]).all()


def test_most_doubted_orbits_of_a_ring_proved_chaotic():
    before, after = (false_alarms.trials(False, on)["SOLEIL, ε = 32"] for on in (False, True))
    assert after.false_alarms(DEFAULT).max() < before.false_alarms(DEFAULT).max() / 2
    assert (after.chaotic == before.chaotic).all()
