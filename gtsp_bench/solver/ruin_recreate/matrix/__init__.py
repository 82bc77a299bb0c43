"""Ruin and recreate on the whole weight matrix."""
