from .maps.henon import Henon4D
from .tracking.grid import grid
from .tracking.track import track
