"""Makes the polynomial coefficients of `symbolic`. Run it to print them."""

import mpmath as mp


def _atanh(z):
    return 2 * mp.atanh(mp.sqrt(z)) / mp.sqrt(z)


def _atan(z):
    return mp.atan(mp.sqrt(z)) / (2 * mp.pi * mp.sqrt(z))


def _sin(z):
    return (mp.sin(mp.sqrt(z)) / mp.sqrt(z) - 1) / z


def _erf(z):
    return mp.erf(mp.sqrt(z)) / mp.sqrt(z)


def _erfc(u):
    x = 3 * (1 + u) / (1 - u)
    return mp.erfc(x) * mp.exp(x * x) * (x + 3)


#: Each polynomial's function, interval and number of terms.
FITS = {
    "_ATANH": (_atanh, (0, 0.201**2), 8),
    "_ATAN": (_atan, (0, mp.tan(mp.pi / 8) ** 2), 10),
    "_SIN": (_sin, (0, (mp.pi / 2) ** 2), 8),
    "_ERF": (_erf, (0, 1), 12),
    "_ERFC": (_erfc, (-0.5, 0.81), 20),
}


def fitted(name):
    """The Chebyshev fit, lowest power first."""
    with mp.workdps(50):
        return tuple(float(c) for c in reversed(mp.chebyfit(*FITS[name])))


def weideman(terms=40, pole=5.3125, points=400):
    """For Faddeeva's function: twice the cosine series of exp(−t²)(L² + t²), t = L tan(θ/2)."""
    with mp.workdps(40):
        angles = [mp.pi * k / points for k in range(1 - points, points)]
        squares = [(pole * mp.tan(angle / 2)) ** 2 for angle in angles]
        values = [mp.exp(-square) * (pole**2 + square) / points for square in squares]
        waves = ([mp.cos(n * angle) for angle in angles] for n in range(1, terms + 1))
        return tuple(float(mp.fdot(values, wave)) for wave in waves)


if __name__ == "__main__":
    for name in FITS:
        print(f"{name} = {fitted(name)}")
    print(f"COEFFICIENTS = {weideman()}")
