"""How numbers and indicators are written for readers."""

import math

NAMES = {
    "log10_le": "LE",
    "fli": "FLI",
    "fli_wb": "FLI WB",
    "megno": "MEGNO",
    "log10_gali4": "GALI4",
    "rem": "REM",
    "fma": "FMA",
}

#: The features that the mode-tree rule sees.
FEATURES = {
    "log10_le": "log₁₀(log₁₀ LE / n)",
    "fli": "log₁₀(FLI / n)",
    "fli_wb": "log₁₀ FLI WB",
    "megno": "log₁₀(MEGNO / n)",
    "log10_gali4": "log₁₀ GALI4",
    "rem": "log₁₀ REM",
    "fma": "log₁₀ FMA",
}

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
