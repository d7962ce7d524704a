"""Analysing the shipped data."""
