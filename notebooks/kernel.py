# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Inside a kernel
#
# What does the library really run? **One loop, which it writes itself.** A map and its indicators are plain Python functions.
# `track` calls them once with stand-ins that record each operation, and writes the record out as the
# text of one loop. This chapter shows that text for numba.cuda, for FLI on the 2D Hénon map:
#
# $$ p \to p + x^2 (1 + \mu x), \quad\text{then a rotation by } 2\pi\nu . $$

# %% tags=["parameters"]
scale = "quick"  # this chapter is the same at every scale
indicator = "fli"

# %% tags=["imports"]
import chaos_indicators as ci
from chaos_book.publishing.page import check_parameters, code

check_parameters()

# %%
from chaos_indicators.indicators.plan import Plan
from chaos_indicators.kernels.cuda import kernel_text

plan = Plan(ci.Henon2D(), [indicator], turns=[1000])
lines = kernel_text(plan.forward)

# %% tags=["hide-input"]
code(lines)

# %% [markdown]
# ## Reading it
#
# **Formulas first.** Each small function is one formula, under the name that it has in the library:
# `one_turn` is the map, and `tangent_map` its derivative. The compiler inlines them all. `fma(a, b, c)` is the fused
# multiply-add $ab + c$, and has nothing to do with the indicator FMA. Every rounding is spelt out, so
# the compiler has no freedom, and each back end gets the same bits.
#
# **One thread, one orbit.** In `kernel`, `lane` is the thread's number. It loads its column of `state` into
# variables at the top, and stores them at the bottom. In between they stay in registers.
#
# **No parameters.** $\mu$, the sine and cosine of the rotation, and the squared radius of a loss are read from
# `constants`. NumPy computes them before the launch, so a new tune compiles nothing. What changes from turn to turn, such as a ripple,
# would be read from `table`.
#
# **Blocks of turns.** The `while` loop takes up to 64 turns at a time. Each block first moves a power of
# two out of the tangent vector, with `ratio2`, and into its exponent. That is exact, and nothing
# ever overflows.
#
# **Losses.** A turn only keeps the orbit's greatest size. If that has passed the radius, the
# second `for` loop replays the block from the saved point, to find the exact turn. `choose(a, b, x, y)` is `x` if
# `a < b` and `y` otherwise, without a branch.
#
# The CPU runs the same lines with a vector of orbits in each variable, and
# [the explorer](explore) runs the same record as WebAssembly.
# [The manual](../book/manual/install.md#gpus) says how far the CUDA back end has been tested.
#
# ## Things to try
#
# - See what each indicator adds to the text.
#
#   ```python
#   for names in ([], ["fli"], ["log10_le"], ["megno"], ["fma"]):
#       other = Plan(ci.Henon2D(), names, turns=[1000])
#       print(names, len(kernel_text(other.forward)), "lines")
#   ```
