# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The LHC
#
# Which protons does the LHC lose within a million turns? **We track them all to find out.**

# %% tags=["parameters"]
scale = "quick"
lattice = None  # the path of the HL-LHC's lattice, to track it yourself
backend = "auto"

# %% tags=["imports"]
from chaos_book.paper.lhc import LhcStudy
from chaos_book.publishing.page import check_parameters

check_parameters()
study = LhcStudy(scale, lattice, backend)

# %% tags=["definitions"]
import chaos_indicators as ci


def ring_and_rays(case):
    ring = ci.Ring(case.lattice, dimension=6, epsilon=case.epsilon)
    ring = ring.with_parameters(**case.knobs)
    rays = ring.in_sigmas(
        ci.polar_grid(case.radii, case.angles),
        normalised_emittances=(2.5e-6, 2.5e-6),
        delta=2.7e-4,
    )
    return ring, rays


def every_orbit(case, **options):
    return ci.track(*ring_and_rays(case), case.turns, [], **options)


def seven_indicators(case, **options):
    return ci.track(*ring_and_rays(case), case.sample_turns, **options)


def search(case, **options):
    return ci.search_aperture(*ring_and_rays(case), case.turns, **options)


def guard_alone(case, **options):
    return search(case, indicators=False, **options)


# %% [markdown]
# ## Things to try
#
# - Set `scale = "smoke"`.
