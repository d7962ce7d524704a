import pytest

from chaos_indicators.symbolic.derivative import derivative
from chaos_indicators.symbolic.expr import evaluate, ordered
from chaos_indicators.symbolic.tape import inputs


def test_equal_slopes_are_computed_once_and_nearly_equal_ones_are_not():
    (x, y), vector = inputs(2), inputs(2, 2)

    def changes(three):
        return derivative(
            [x * x * x - 3 * x * (y * y), y * y * y - three * (x * x) * y], [x, y], vector
        )

    assert len(ordered(changes(3.0))) < len(ordered(changes(3 + 1e-9)))
    for three in (3.0, 3 + 1e-9):
        found = evaluate(changes(three), {x: 2.0, y: 5.0, vector[0]: 1.0, vector[1]: 7.0})
        assert found == pytest.approx(
            [12 - 75 - 60 * 7, -20 * three + (75 - 4 * three) * 7], rel=1e-14
        )
