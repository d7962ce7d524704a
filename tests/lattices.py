"""Seeded random rings of both codes, and one turn in each code itself."""

import warnings
from importlib.resources import files

import at
import numpy as np

SIZES = np.array([3e-4, 3e-5, 1e-4, 3e-5, 1e-3, 1e-3])


def fodo(p0c=1e9, drift=5.0, sextupole=2.0, kick=0.0):
    """A small proton ring of thin lenses, as xtrack's dictionary. The `kick` moves its orbit."""
    cell = [
        {"__class__": "Multipole", "knl": [kick, 0.15, sextupole]},
        {"__class__": "Drift", "length": drift},
        {"__class__": "Multipole", "knl": [0, -0.16]},
        {"__class__": "Drift", "length": drift},
    ]
    elements = {f"e{k}": dict(one) for k, one in enumerate(cell * 4)}
    particle = {"p0c": p0c, "mass0": 938272089.43, "q0": 1.0}
    return {"elements": elements, "element_names": list(elements), "particle_ref": particle}


def with_knob(name, order=0):
    """That ring, with a knob that adds to one order of its third element."""
    return fodo() | {
        "_var_management_data": {"var_values": {name: 0.0}},
        "_var_manager": [[f"element_refs['e2'].knl[{order}]", f"vars[{name!r}]"]],
    }


def shipped(name):
    with warnings.catch_warnings(action="ignore", category=at.AtWarning):
        return at.load_lattice(files("machine_data") / name)


def around(ring, count=20):
    offsets = np.random.default_rng(0).normal(size=(count, 6)) * SIZES
    return ring.closed_orbit + offsets[:, : ring.dimension]


def whole(lattice, dimension):
    lattice = lattice.repeat(lattice.periodicity) if lattice.periodicity > 1 else lattice
    return (
        lattice.enable_6d(at.RFCavity, copy=True)
        if dimension == 6
        else lattice.disable_6d(copy=True)
    )


def in_pyat(lattice, points, delta=0.0, turns=1):
    dimension, z = points.shape[1], np.zeros((6, len(points)), order="F")
    z[4], z[:dimension] = delta, points.T
    return whole(lattice, dimension).track(z, turns)[0][:dimension, :, 0, -1].T


def random_pyat(seed, energy=3e9):
    random, cell = np.random.default_rng(seed), []

    for k in (0.9, -0.9) * 4:
        skew = random.normal(size=5) * [1e-5, 1e-3, 0.1, 1, 99]
        field = random.normal(size=5) * [1e-5, 1e-2, 1, 9, 99] + [0, k, 0, 0, 0]
        magnet = at.Multipole("Q", 0.4, skew, field, KickAngle=[1e-5, -2e-5])
        thin = at.ThinMultipole("T", [0, 1e-3, 0.1], [0, 1e-3, 0.2], KickAngle=[1e-5, 2e-5])
        corrector = at.Corrector("C", 0.2, random.normal(size=2) * 1e-5)
        bend = at.Dipole("B", 1.0, np.pi / 4, 0.01, EntranceAngle=0.3, ExitAngle=0.35)
        drift = at.Drift("D", 0.7, RApertures=[-0.03, 0.03, -0.02, 0.02], EApertures=[0.03, 0.02])
        for element in (magnet, thin, corrector, bend, drift):
            at.shift_elem(element, *random.normal(size=2) * 1e-5)
            at.tilt_elem(element, random.normal() * 1e-3)
            cell.append(element)
    cell.append(at.RFCavity("RF", 0.3, 1e6, 1e8, 10, energy, TimeLag=0.01, PhaseLag=0.02))
    lattice = at.Lattice(cell, energy=energy, periodicity=1, particle="electron")
    lattice.rf_frequency = 10 * lattice.revolution_frequency * (1 + 1e-6)
    return lattice


def random_line(seed, cells=4):
    import xtrack as xt

    random, elements = np.random.default_rng(seed), []
    for k in (0.9, -0.9) * cells:
        place = dict(
            zip(("shift_x", "shift_y", "rot_s_rad"), random.normal(size=3) * 1e-4, strict=True)
        )
        normal, skew = random.normal(size=(2, 4)) * [1e-5, 1e-3, 0.1, 1]
        angle = np.pi / 4 / cells
        elements += [
            xt.Quadrupole(length=0.4, k1=k, knl=[0, 0, 0.1], **place),
            xt.Drift(length=0.7),
            xt.Multipole(knl=normal, ksl=skew, **place),
            xt.LimitEllipse(a=0.05, b=0.03),
            xt.Bend(
                length=1.0,
                angle=angle,
                k1=0.01,
                edge_entry_angle=0.05,
                edge_exit_angle=0.1,
                edge_exit_hgap=0.02,
                edge_exit_fint=0.5,
            ),
            xt.Sextupole(length=0.1, k2=random.normal()),
            xt.LimitRect(min_x=-0.05, max_x=0.05, min_y=-0.03, max_y=0.03),
        ]
    line = xt.Line(elements=[*elements, xt.Cavity(voltage=1e4, frequency=1e8, phase=0.1)])
    line.particle_ref = xt.Particles(p0c=2e9)
    line.slice_thick_elements(
        [xt.Strategy(xt.Teapot(2)), xt.Strategy(None, element_type=xt.Cavity)]
    )
    return line


def in_xtrack(line, points, delta=0.0):
    names = ("x", "px", "y", "py", "zeta", "pzeta")[: points.shape[1]]
    given = dict(zip(names, points.T, strict=True)) | ({"delta": delta} if len(names) == 4 else {})
    particles = line.build_particles(**given)
    line.track(particles)
    return np.transpose([getattr(particles, name) for name in names])


def by_numpy(source, points, dimension=4, **choice):
    """6D `points` after the elements of `source`, with no kernel and no need of stable optics."""
    from chaos_indicators.rings import Particle
    from chaos_indicators.rings.reading import Choice, origin_of

    lattice = origin_of(source, Choice(dimension, **choice)).lattice({})
    z = Particle(*(points @ lattice.to_canonical.T).T).with_energy(lattice.beta_squared)
    for element in lattice.elements:
        z = element(z)
        z = z.with_energy(lattice.beta_squared) if element.changes_energy else z
    return np.transpose(z[:6]) @ lattice.to_canonical


def thick_line(seed, cells=4):
    """A stable ring with every kind of xtrack's elements that is supported, errors and knobs."""
    import xtrack as xt

    random, env, parts = np.random.default_rng(seed), xt.Environment(), []
    env["kq"], env["ks"], env["trim"], env["idle"] = 1.1, 0.5, 0.0, 0.0
    env["kqd"] = "-0.98 * kq + sin(trim) / 10"

    def add(kind, **fields):
        parts.append(env.new(f"e{len(parts)}", kind, **fields))

    def errors(*scales):
        return list(random.normal(size=len(scales)) * scales)

    def placed():
        return dict(zip(("shift_x", "shift_y", "rot_s_rad"), errors(1e-4, 1e-4, 1e-3), strict=True))

    angle = np.pi / 4 / cells
    for k1 in ("kq", "kqd") * cells:
        add(xt.Quadrupole, length=0.4, k1=k1, knl=errors(1e-5, 1e-3, 0.1), **placed())
        add(xt.Drift, length=0.3, model="exact" if k1 == "kq" else "adaptive")
        add(xt.Sextupole, length=0.1, k2="ks", **placed())
        add(xt.Octupole, length=0.1, k3=random.normal())
        add(xt.Multipole, length=0.1, isthick=True, ksl=errors(1e-5, 1e-3, 0.1, 1))
        add(xt.Device, length=0.1)
        if k1 == "kq":
            edges = {"edge_entry_angle": 0.05, "edge_exit_hgap": 0.02, "edge_exit_fint": 0.5}
            add(xt.Bend, length=1.0, angle=angle, model="bend-kick-bend", **edges, **placed())
        else:
            add(xt.RBend, length_straight=1.0, angle=angle, k1=0.01, model="mat-kick-mat")
        add(xt.LimitRacetrack, min_x=-0.05, max_x=0.05, min_y=-0.03, max_y=0.03, a=0.01, b=0.01)
    add(xt.UniformSolenoid, length=0.2, ks=0.05)
    add(xt.CrabCavity, length=0.1, crab_voltage=1e2, frequency=1e8)
    add(xt.TimeDelay, shift_zeta=1e-5)
    add(xt.Cavity, length=0.2, voltage=2e4, harmonic=10, phase=0.1)
    line = env.new_line(name="ring", components=parts)
    line.particle_ref = xt.Particles(p0c=3e8)
    return line
