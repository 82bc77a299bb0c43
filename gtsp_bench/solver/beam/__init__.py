"""Beam search, for weights without any geometry, on which local search finds little."""
