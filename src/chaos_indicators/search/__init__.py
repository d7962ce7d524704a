"""Finds the dynamic aperture by tracking only the orbits that can decide it."""
