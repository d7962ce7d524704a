"""The indicators by name: the built-in ones, and those that a user has declared."""

import re
from functools import partial
from typing import Any

from ..maps.base import SymplecticMap
from . import laws, lengths, qr, reversibility, tunes
from .features import ALIGNMENT, LE_CAP, MEGNO_CAP, NO_GROWTH, RATE, logarithm
from .indicator import Indicator
from .megno import megno

#: The indicators that `track` computes unless told otherwise, for a 4D map.
SEVEN = ("log10_le", "fli", "fli_wb", "megno", "log10_gali4", "rem", "fma")


def _fli(j: int, coordinate: str, **look: Any) -> Indicator:
    name, label = (f"fli_{coordinate}", f"FLI along {coordinate}") if j else ("fli", "FLI")
    return Indicator(
        name,
        label,
        f"FLI along coordinate {j + 1}",
        rf"\ln \|L_n e_{j + 1}\|",
        lambda orbit: orbit.tangent(j).fli,
        limit=laws.FLI,
        feature=RATE,
        least_dimension=j + 1,
        tangent=True,
        **look,
    )


def _gali(k: int, **look: Any) -> Indicator:
    return Indicator(
        f"log10_gali{k}",
        f"GALI{k}",
        f"log10 GALI{k}",
        rf"\log_{{10}} \|\hat v_1 \wedge \dots \wedge \hat v_{k}\|",
        partial(qr.log10_gali, order=k),
        limit=laws.alignment(f"GALI{k}", k),
        feature=ALIGNMENT,
        least_dimension=k,
        tangent=True,
        **look,
    )


def _bf(k: int) -> Indicator:
    return Indicator(
        f"log10_bf_invariant{k}",
        f"BF invariant {k}",
        f"log10 of BF invariant {k}",
        rf"\log_{{10}} I_{k}\bigl(\sum_{{i \le n}} L_i^T L_i\bigr)",
        partial(reversibility.log10_bf_invariant, order=k),
        limit=laws.BF_ERROR if k == 1 else None,
        least_dimension=k,
        tangent=k == 1,
    )


def _tune(plane: int, name: str) -> Indicator:
    return Indicator(
        f"tune_{name}",
        f"tune {name}",
        f"tune of plane {plane + 1}",
        rf"\nu_{name} = \mathrm{{WB}}_{{i < n/2}}\, \Delta_i \arg({name} - i p_{name}) / 2\pi",
        partial(tunes.tune, plane=plane),
        memory=lambda dimension: 1 + 6 * dimension,
        least_dimension=2 * plane + 2,
    )


# The colours are Okabe and Ito's, which stay apart for colour-blind readers.
_RECORDS = [
    Indicator(
        "state",
        "point",
        "point",
        "z_n",
        lambda orbit: lambda sample: sample.point,
        memory=lambda dimension: dimension,
        axis="coordinate",
    ),
    Indicator(
        "log10_le",
        "LE",
        "log10 of the Lyapunov error",
        r"\log_{10} \mathrm{LE}_n, \quad \mathrm{LE}_n^2 = \sum_j \|L_n e_j\|^2",
        lengths.log10_le,
        limit=laws.LE,
        feature=logarithm("log₁₀(log₁₀ {} / n)", per_turn=True, cap=LE_CAP),
        colour="#0072B2",
        tangent=True,
    ),
    _fli(0, "x", colour="#56B4E9", marker="s"),
    *(_fli(j, name) for j, name in enumerate(("px", "y", "py", "z", "pz"), 1)),
    Indicator(
        "fli_direction",
        "FLI along v",
        "FLI along the given direction",
        r"\ln \|L_n v\|",
        lambda orbit: orbit.tangent(orbit.direction).fli,
        limit=laws.FLI,
        feature=RATE,
        tangent=True,
    ),
    Indicator(
        "fli_wb",
        "FLI WB",
        "FLI with Birkhoff weights",
        r"\mathrm{WB}_{0 \le i < n} \ln (\|L_{i+1} e_1\| / \|L_i e_1\|)",
        lengths.fli_wb,
        limit=laws.FLI_WB,
        feature=logarithm("log₁₀ {}", zero=NO_GROWTH),
        colour="#009E73",
        marker="^",
        memory=lambda dimension: 7,
        tangent=True,
        first_turn=2,
    ),
    Indicator(
        "megno",
        "MEGNO",
        "MEGNO of the Lyapunov error",
        r"\frac1n \sum_{k \le n} \frac2k \sum_{j \le k} j \ln (\mathrm{LE}_j / \mathrm{LE}_{j-1})",
        megno,
        limit=laws.MEGNO,
        feature=logarithm(RATE.text, per_turn=True, cap=MEGNO_CAP, zero=NO_GROWTH),
        colour="#E69F00",
        marker="v",
        tangent=True,
    ),
    *(_gali(k) for k in (2, 3, 5)),
    _gali(6, colour="#D55E00", marker="X"),
    _gali(4, colour="#D55E00", marker="D"),
    Indicator(
        "log10_sali",
        "SALI",
        "log10 SALI",
        r"\log_{10} \min_\pm \|\hat v_1 \pm \hat v_2\|",
        lambda orbit: qr.first_columns(orbit).log10_sali,
        limit=laws.alignment("SALI", 2),
        feature=ALIGNMENT,
        tangent=True,
    ),
    Indicator(
        "rem",
        "REM",
        "reversibility error in units of round-off",
        r"\|M^{-n}(M^n(z_0)) - z_0\| / (\sqrt2 \cdot 2^{-53})",
        reversibility.rem,
        limit=laws.REM,
        feature=logarithm("log₁₀ {}"),
        colour="#000000",
        marker="P",
    ),
    *(_tune(plane, name) for plane, name in enumerate("xyz")),
    Indicator(
        "fma",
        "FMA",
        "change of the tunes",
        r"\|\nu_{[n/2,\,n)} - \nu_{[0,\,n/2)}\|",
        lambda orbit: orbit.shared(tunes.Tunes).fma,
        limit=laws.FMA,
        feature=logarithm("log₁₀ {}", modes=3, jump=0.1),
        colour="#CC79A7",
        marker="X",
        memory=lambda dimension: 1 + 6 * dimension,
    ),
    Indicator(
        "lyapunov_spectrum",
        "Lyapunov spectrum",
        "Lyapunov exponents per turn",
        r"\frac1n \ln R_{jj}, \quad L_n = QR",
        lambda orbit: qr.whole(orbit).spectrum,
        limit=laws.SPECTRUM,
        memory=lambda dimension: dimension,
        axis="exponent",
        tangent=True,
    ),
    Indicator(
        "log10_le_invariant2",
        "second invariant",
        "log10 of invariant 2 of L Lᵀ",
        r"\log_{10} I_2(L_n L_n^T)",
        lambda orbit: qr.whole(orbit).log10_invariant2,
        tangent=True,
    ),
    *map(_bf, range(1, 7)),
]
INDICATORS = {record.name: record for record in _RECORDS}
BUILT_IN = frozenset(INDICATORS)


def catalogue(dimension: int) -> dict[str, Indicator]:
    """What can be computed for a map of this `dimension`, in the order of their variables."""
    return {k: v for k, v in sorted(INDICATORS.items()) if v.least_dimension <= dimension}


def spelt_out(name: Any) -> Any:
    """The variable that a record, or a label such as "LE", stands for. Anything else stays."""
    if isinstance(name, Indicator):
        return name.name
    if not isinstance(name, str) or name in INDICATORS:
        return name
    typed = re.sub(r"[\W_]", "", name.lower())
    for record in INDICATORS.values():
        if typed in (re.sub(r"[\W_]", "", text.lower()) for text in (record.name, record.label)):
            return record.name
    return name


def chosen(system: SymplecticMap, indicators: Any, direction: Any) -> tuple[Indicator, ...]:
    """The records that these arguments of `track` ask for, checked against the map."""
    if indicators is None:
        usual = (name.replace("gali4", f"gali{system.dimension}") for name in SEVEN)
        indicators = [name for name in usual if name != "rem" or system.invertible]
    known, found = catalogue(system.dimension), {}
    single = isinstance(indicators, str) or not hasattr(indicators, "__iter__")
    for given in [indicators] if single else indicators:
        name = spelt_out(given)
        if isinstance(given, Indicator) and given.least_dimension <= system.dimension:
            known[name] = given
        if not isinstance(name, str) or name not in known:
            raise ValueError(
                f"indicators: {name!r} is unknown for a {system.dimension}D map. "
                f"Choose from {', '.join(known)}"
            )
        found[name] = known[name]
    if direction is not None:
        found["fli_direction"] = known["fli_direction"]
    elif "fli_direction" in found:
        raise ValueError(f"'fli_direction' needs a direction: {system.dimension} numbers")
    return tuple(found.values())
