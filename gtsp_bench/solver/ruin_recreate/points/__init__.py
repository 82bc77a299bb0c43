"""Ruin and recreate on points, for instances too large for a matrix."""
