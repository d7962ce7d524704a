# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Your own map
#
# Does the library work on your problem? **It does if you can write one turn of it in Python,** and the map is
# symplectic, in 2, 4 or 6 dimensions. As an example, here is a particle's motion in time and energy
# under two radio-frequency cavities, of which the second has twice the frequency and a wobbling
# phase.

# %% tags=["parameters"]
scale = "quick"
voltage = 0.4
wobble = 0.15
size = None  # the grid's side; None takes 200, or 60 for "smoke"
turns = 10**4
backend = "auto"
export = None  # a folder for the figures and tables

# %% tags=["imports"]
import numpy as np

import chaos_indicators as ci
from chaos_book.publishing.page import (
    check_parameters,
    export_to,
    play,
    say,
    show,
)

check_parameters()
export_to(export, "own_map")

size = size or (60 if scale == "smoke" else 200)


# %%
def cavities(phase, energy, n, voltage, wobble):
    shift = wobble * np.sin(2 * np.pi * n / 50)
    energy = energy + voltage * (
        np.sin(phase) + 0.25 * np.sin(2 * phase + shift)
    )
    return phase + energy, energy


ring = ci.Map(
    cavities,
    {"voltage": voltage, "wobble": wobble},
    periodic={"phase": 2 * np.pi},
    period=50,
)

# %% [markdown]
# That is all. The coordinates come first, in pairs of position and momentum. `n` is the turn, and
# the other arguments are parameters. There is no Jacobian to write: the library records what the
# function does to its arguments and derives it exactly. `period` is optional, and saves computing
# the wobble again and again.

# %%
plane = ci.grid(size, extent=((0, 2 * np.pi), (-np.pi, np.pi)))
result = ci.track(
    ring, plane, [turns // 100, turns // 10, turns], backend=backend
)
verdicts = ci.verdicts(result)

# %% tags=["hide-input"]
show(
    ci.plots.plot_result(result, ["fma", "chaotic"]),
    "The phase space of the two cavities: the drift of the tune, and the labels.",
    alt="A large regular island in the middle of the phase space, surrounded by a chaotic layer, with regular bands and thin chaotic ones above and below.",
)

# %% tags=["remove-input"]
shares = (verdicts == "chaotic"), (verdicts == "undecided")
chaotic, undecided = (x.isel(turn=-1).mean().item() for x in shares)
say(
    f"After {turns:,} turns, {chaotic:.1%} of the plane has shown chaos. Another {undecided:.1%} is undecided."
)

# %% [markdown]
# ## What to look at
#
# The large island is the bucket that holds the beam. Chaos surrounds it where the separatrix would
# be. On the left, the lines inside the bucket are resonances between the motion and the wobble. The
# labels on the right ignore the thin ones, which are still regular.
#
# An *undecided* orbit has shown no chaos, but has not settled into the growth of a regular orbit either.
# Most lie close to a resonance, and a longer run decides them.
#
# ## Move its parameters
#
# Any map can go into a page or a notebook with sliders. The reader's browser then tracks it, with
# slightly different rounding, so that single chaotic orbits differ from the library's.

# %%
sliders = {"voltage": (0, 1.5), "wobble": (0, 1)}
live = ci.LiveMap(ring, plane, sliders, turns=500)

# %% tags=["hide-input"]
play(
    live,
    "A still picture, in place of the live one: its first view.",
    alt="A map of LE with a dark island in the middle and a bright layer around it.",
)

# %% [markdown]
# ## Mistakes are caught
#
# A slip in a map usually breaks its symplecticity, and then every indicator is meaningless. So the
# map is tested before a run. Here the phase advances with the old energy:


# %%
def slip(phase, energy):
    return phase + energy, energy + np.sin(phase)


try:
    ci.track(ci.Map(slip), plane, 10)
except ValueError as error:
    print(error)

# %% [markdown]
# Checkpoints, Dask and the CUDA back end take such a map like any other.
# [The manual](../book/manual/maps) lists what a map's function may use.
#
# ## A flow
#
# One step of a symplectic integrator is a map too. Here is the star of Hénon and Heiles, with
# $H = \frac12 (p_x^2 + p_y^2 + x^2 + y^2) + x^2 y - y^3/3$. The starts lie at $x = 0$, and $p_x$ gives each the
# energy 1/8. Where no real $p_x$ can, there is no orbit.


# %%
def star(x, px, y, py, dt=0.05):
    x, y = x + dt / 2 * px, y + dt / 2 * py
    px, py = px - dt * (x + 2 * x * y), py - dt * (y + x**2 - y**2)
    return x + dt / 2 * px, px, y + dt / 2 * py, py


def on_surface(y, py, energy=1 / 8):
    return np.sqrt(2 * energy - py**2 - y**2 + 2 * y**3 / 3)


flow, place = (
    ci.Map(star),
    {"axes": ("y", "py"), "at": {"px": on_surface}},
)
surface = ci.grid(size // 2, ((-0.5, 0.7), (-0.55, 0.55)), **place)
stars = ci.track(flow, surface, 4 * turns, ["LE", "fli_wb", "MEGNO"])

line = ci.grid(x=np.linspace(-0.4, 0.6, 21), y=[0], **place)
kinds = ci.verdicts(ci.track(flow, line, 4 * turns, ["LE", "MEGNO"]))
paths = ci.trajectory(flow, line, 4 * turns)

# %% tags=["hide-input"]
show(
    ci.plots.plot_result(stars, ["MEGNO", "chaotic"]),
    "The Hénon–Heiles system at the energy 1/8. MEGNO is 2 on a regular orbit. White places are off the energy surface.",
    alt="Two maps of an egg-shaped region. Four large regular islands and some small ones lie in a chaotic sea.",
)

# %% tags=["hide-input"]
show(
    ci.plots.phase_portrait(paths, kinds, section={"x": 0}),
    "A Poincaré section: the places where 21 orbits cross x = 0 upward. The closed curves lie in the islands above.",
    alt="Closed curves of regular orbits form islands, with the scattered dots of chaotic orbits between them.",
)

# %% [markdown]
# ## Things to try
#
# - Run the paper's experiment on a map of yours: [name its file](../book/manual/rerunning.md#on-your-own-map) to a
#   chapter.
# - Set `wobble = 0`, and see which resonances go.
# - Draw a phase portrait, coloured by the labels.
#
#   ```python
#   few = np.c_[np.full(40, np.pi), np.linspace(-3, 3, 40)]
#   kinds = ci.verdicts(ci.track(ring, few, turns))
#   ci.plots.phase_portrait(ci.trajectory(ring, few, 2000), kinds)
#   ```
#
# - Write the inverse and pass it as `inverse=`. REM then comes with the other six.
