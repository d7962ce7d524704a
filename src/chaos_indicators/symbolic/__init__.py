"""Arithmetic that runs on NumPy arrays, or is recorded so that it can be compiled."""
