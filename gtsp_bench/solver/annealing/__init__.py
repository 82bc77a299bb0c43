"""Annealed removal and reinsertion. It suits clusters whose vertices lie far apart."""
