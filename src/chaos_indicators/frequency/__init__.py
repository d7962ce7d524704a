"""Tunes from the spectra of stored orbits."""
