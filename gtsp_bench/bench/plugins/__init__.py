"""Heuristics from outside the package."""
