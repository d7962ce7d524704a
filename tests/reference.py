"""Makes the values of orbits.json from the definitions, in 80-digit arithmetic.

`python tests/reference.py` prints the file again, for the orbits and turns that it lists.
"""

import json
from itertools import combinations
from pathlib import Path

import mpmath as mp

RIPPLE = {1: "1", 2: "0.218", 3: "0.708", 6: "0.254", 7: "0.1", 10: "0.078", 12: "0.218"}


def _turn(z, n, tunes, epsilon, mu):
    """The next point, and the Jacobian."""
    x, px, y, py = z
    ripple = sum(mp.mpf(a) * mp.cospi(mp.mpf(50 * h * n) / 21703) for h, a in RIPPLE.items())
    rotation, kick = mp.zeros(4), mp.eye(4)
    for j, tune in zip((0, 2), tunes, strict=True):
        angle = 2 * mp.pi * tune * (1 + epsilon * ripple / 10**4)
        rotation[j, j] = rotation[j + 1, j + 1] = mp.cos(angle)
        rotation[j, j + 1], rotation[j + 1, j] = mp.sin(angle), -mp.sin(angle)
    kick[1, 0] = 2 * x + 3 * mu * (x * x - y * y)
    kick[1, 2] = kick[3, 0] = -2 * y - 6 * mu * x * y
    kick[3, 2] = -kick[1, 0]
    px += x * x - y * y + mu * (x**3 - 3 * x * y * y)
    py += -2 * x * y + mu * (y**3 - 3 * x * x * y)
    return rotation * mp.matrix([x, px, y, py]), rotation * kick


def _birkhoff(series):
    m = len(series)
    weights = [mp.exp(-mp.mpf(m * m) / (i * (m - i))) for i in range(1, m)]
    return mp.fdot(weights, series[1:]) / mp.fsum(weights)


def _invariant(matrix, order):
    minors = (
        [[matrix[i, j] for j in rows] for i in rows] for rows in combinations(range(4), order)
    )
    return mp.fsum(mp.det(mp.matrix(minor)) for minor in minors)


def _sample(n, z, tangent, total, stretches, advances, megno):
    gram, half = tangent.T * tangent, n // 2
    tunes, later = ([_birkhoff(a[k : k + half]) for a in advances] for k in (0, half))
    values = {
        "log10_le": mp.log10(_invariant(gram, 1)) / 2,
        "fli_wb": _birkhoff(stretches),
        "megno": megno / n,
        "fma": mp.norm([b - a - mp.nint(b - a) for a, b in zip(tunes, later, strict=True)]),
        "tune_x": tunes[0],
        "tune_y": tunes[1],
        "log10_le_invariant2": mp.log10(_invariant(gram, 2)),
    }
    for j, name in enumerate(["fli", "fli_px", "fli_y", "fli_py"]):
        values[name] = mp.log(gram[j, j]) / 2
        values[f"log10_bf_invariant{j + 1}"] = mp.log10(_invariant(total, j + 1))
    for k in (2, 3, 4):
        lengths = mp.fprod(gram[j, j] for j in range(k))
        values[f"log10_gali{k}"] = mp.log10(mp.det(gram[:k, :k]) / lengths) / 2
    return {"turn": n, "state": [*map(float, z)]} | {k: float(v) for k, v in values.items()}


@mp.workdps(80)
def samples(orbit, turns):
    z, tangent, total = mp.matrix(orbit["start"]), mp.eye(4), mp.zeros(4)
    stretches, advances, inner, megno, found = [], ([], []), 0, 0, []
    for n in range(1, max(turns) + 1):
        after, jacobian = _turn(z, n - 1, orbit["tunes"], orbit["epsilon"], orbit["mu"])
        pushed = jacobian * tangent
        stretches.append(mp.log(mp.norm(pushed[:, 0]) / mp.norm(tangent[:, 0])))
        for j, series in zip((0, 2), advances, strict=True):
            angle = mp.atan2(z[j + 1], z[j]) - mp.atan2(after[j + 1], after[j])
            series.append(angle / (2 * mp.pi) % 1)
        inner += n * mp.log(mp.mnorm(pushed, "f") / mp.mnorm(tangent, "f"))
        z, tangent, total, megno = after, pushed, total + pushed.T * pushed, megno + 2 * inner / n
        if n in turns:
            found.append(_sample(n, z, tangent, total, stretches, advances, megno))
    return found


if __name__ == "__main__":
    orbits = json.loads(Path(__file__).with_name("orbits.json").read_text())
    for orbit in orbits:
        orbit["samples"] = samples(orbit, [sample["turn"] for sample in orbit["samples"]])
    print(json.dumps(orbits, indent=1))
