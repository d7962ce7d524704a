"""What an xtrack line says beside its elements: its settings and its reference particle."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from ... import checks
from ..elements import Fields
from ..elements.apertures import OPEN
from ..elements.fields import is_set
from ..lattice import USUAL_LIMIT

#: The keys of a line that are read elsewhere, or that say how it was made.
_OF_A_LINE = (
    *("__class__", "xtrack_version", "xsuite_data_type", "metadata", "elements", "element_names"),
    *("particle_ref", "env_particles", "_var_manager", "_var_management_data", "composer"),
    *("particle", "classes"),
    *("_element_names_before_slicing", "aperture", "aperture_environment"),
    *("compound_container", "_compound_relation", "_compound_for_element"),
)
#: These switch off what we never have.
_OF_CONFIG = (
    *("XTRACK_MULTIPOLE_NO_SYNRAD", "XFIELDS_BB3D_NO_BEAMSTR", "XFIELDS_BB3D_NO_BHABHA"),
    "XTRACK_OMIT_SYNRAD",
)
#: 4D tracking freezes these anyway.
_LONGITUDINAL = tuple(
    f"FREEZE_VAR_{name}" for name in ("zeta", "delta", "ptau", "pzeta", "rpp", "rvv", "s")
)
#: These serve xtrack's optics, its counters or its spins.
_OF_EXTRA_CONFIG = (
    *("skip_end_turn_actions", "reset_s_at_end_turn", "end_compose_on_reload", "twiss_default"),
    *("matrix_responsiveness_tol", "matrix_stability_tol", "_spin_model", "_needs_rng"),
    *("dt_update_time_dependent_vars", "_t_last_update_time_dependent_vars"),
    *(f"steering_{what}_{plane}" for what in ("monitors", "correctors") for plane in "xy"),
    *("corrector_limits_x", "corrector_limits_y"),
)
#: What to say of a setting that is on, and is not supported.
_REFUSED = {
    "_radiation_model": "the line radiates. Call line.configure_radiation(model=None) first",
    "enable_time_dependent_vars": (
        "time-dependent knobs are not supported. Set line.enable_time_dependent_vars = False, and "
        "give a ripple of the tunes as Ring(..., ripple=ci.Ripple(...))"
    ),
}
#: A particle's place, its counters and its spin have no bearing on the particles that are tracked.
_OF_A_PARTICLE = (
    *("__class__", "x", "px", "y", "py", "zeta", "s", "ax", "ay", "rpp", "rvv", "weight", "state"),
    *("particle_id", "parent_particle_id", "pdg_id", "at_turn", "at_element", "t_sim", "time_s"),
    *("start_tracking_at_element", "reference_turns", "anomalous_magnetic_moment"),
    *("spin_x", "spin_y", "spin_z", "_rng_s1", "_rng_s2", "_rng_s3", "_rng_s4", "energy0"),
)
#: A momentum offset below this is round-off. That of a slow ion is 10⁻¹⁶ / β².
_ROUND_OFF = 1e-10
#: Masses in eV (CODATA 2022).
_MASSES = dict.fromkeys(("proton", "antiproton"), 938272089.43)
_MASSES |= dict.fromkeys(("electron", "positron"), 510998.95069)


class Settings(NamedTuple):
    limit: float
    exact_drifts: bool


def _all_read(what: str, fields: Fields) -> list[str]:
    try:
        fields.require_all_read()
    except ValueError as error:
        return [f"{what}: {error}"]
    return []


def settings(line: Mapping[str, Any], elements: Mapping[str, Any], dimension: int) -> Settings:
    """The settings of `line` that are supported, or else one error with all that are not."""
    whole = Fields(line)
    config, extra, flags = (
        Fields(whole.get(k) or {}) for k in ("config", "_extra_config", "track_flags")
    )
    whole.ignore(*_OF_A_LINE)
    config.ignore(*_OF_CONFIG, *(_LONGITUDINAL if dimension == 4 else ()))
    extra.ignore(*_OF_EXTRA_CONFIG)
    limit = config.get("XTRACK_GLOBAL_XY_LIMIT", USUAL_LIMIT)
    limit = OPEN if limit is None else checks.positive("XTRACK_GLOBAL_XY_LIMIT", min(limit, OPEN))
    exact_drifts = is_set(config.get("XTRACK_USE_EXACT_DRIFTS"))

    causes = [text for name, text in _REFUSED.items() if extra.get(name)]
    if whole.get("mode", "normal") != "normal":
        causes.append("the line is still being composed. Call line.end_compose() first")
    if elements.get("energy_program"):
        causes.append("an energy_program is not supported. Take it out of line.element_dict")
    causes += _all_read("the line", whole) + _all_read("line.config", config)
    causes += _all_read("the line's _extra_config", extra)
    causes += _all_read("line.tracker.track_flags", flags)
    if causes:
        raise ValueError("\n".join(causes))
    return Settings(limit, exact_drifts)


class Reference(NamedTuple):
    p0c: float
    beta: float
    beta_gamma: float
    charge: float
    chi: float
    sign: float = 1.0


#: At a fixed momentum, the transverse motion does not depend on what the particle is.
_UNKNOWN = Reference(p0c=math.nan, beta=1.0, beta_gamma=math.nan, charge=1.0, chi=1.0)


def _named(particle: Any) -> Mapping[str, Any]:
    if hasattr(particle, "to_dict"):
        return particle.to_dict()
    if not (isinstance(particle, tuple | list) and len(particle) == 2):
        raise ValueError(
            f"particle must be a name and p0c in eV, as in ('proton', 26e9), or an xt.Particles, "
            f"not {particle!r}"
        )
    mass = _MASSES[checks.one_of("the particle's name", particle[0], _MASSES)]
    charge = -1.0 if particle[0] in ("antiproton", "electron") else 1.0
    return {"mass0": mass, "q0": charge, "p0c": checks.positive("the particle's p0c", particle[1])}


def reference_particle(line: Mapping[str, Any], particle: Any) -> Reference:
    """The `particle` that `Ring` was given, or else the line's own."""
    values = line.get("particle_ref") if particle is None else _named(particle)
    if isinstance(values, str):
        values = (line.get("env_particles") or {}).get(values)
    if not values:
        return _UNKNOWN
    fields = Fields(values)
    fields.ignore(*_OF_A_PARTICLE)
    if "p0c" not in values or not {"beta0", "mass0"} & set(values):
        raise ValueError("the reference particle needs p0c, and beta0 or mass0")
    p0c, mass = fields.number("p0c"), fields.number("mass0", math.nan)
    beta = fields.number("beta0", p0c / math.hypot(p0c, mass))
    if not (p0c > 0 and 0 < beta <= 1):
        raise ValueError(f"the reference particle has p0c = {p0c:g} and beta0 = {beta:g}")
    beta_gamma = beta * fields.number("gamma0", p0c / mass / beta)
    ratio = fields.number("charge_ratio", 1.0) / fields.number("mass_ratio", 1.0)
    charge, chi = fields.number("q0", 1.0), fields.number("chi", ratio)
    reference = Reference(p0c, beta, beta_gamma, abs(charge), chi, math.copysign(1.0, charge))
    for name in ("delta", "ptau", "pzeta"):
        if abs(fields.number(name)) > _ROUND_OFF:
            raise ValueError(
                f"the reference particle has {name} = {fields.number(name):g}. Set it to 0, and "
                "give the offset to Ring as delta, or in 6D to the points"
            )
    if causes := _all_read("the reference particle", fields):
        raise ValueError(causes[0])
    return reference
