"""Following many orbits through many turns, and keeping what comes of it."""
