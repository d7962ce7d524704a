"""How numbers and indicators are written for readers."""

import math

from .indicators.catalogue import INDICATORS, SEVEN

#: The labels of the paper's seven, and the features that its rule sees.
NAMES = {name: INDICATORS[name].label for name in SEVEN}
FEATURES = {name: INDICATORS[name].feature_text for name in SEVEN}

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def power(number: float) -> str:
    """10⁶ for a million, and 3.2 × 10⁴ for 31,623. Small counts stay as they are."""
    if number == int(number) and abs(number) < 1000:
        return str(int(number))
    exponent = math.floor(math.log10(abs(float(f"{number:.2g}"))))
    mantissa = f"{number / 10**exponent:.2g}"
    return ("" if mantissa == "1" else f"{mantissa} × ") + "10" + str(exponent).translate(_RAISED)


def span(window: tuple[float, float]) -> str:
    return f"{power(window[0])} to {power(window[1])}"
