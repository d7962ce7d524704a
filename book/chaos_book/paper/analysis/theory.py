"""What the chapter "Three orbits" defines."""

from ...chapters import define

define("three_orbits", globals())
