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

# %% tags=["imports"]
import numpy as np

import chaos_indicators as ci
from chaos_book.publishing.page import check_parameters, play, say, show

check_parameters()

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
# ## Things to try
#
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
