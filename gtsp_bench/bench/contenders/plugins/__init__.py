"""Users' own heuristics, written as Python functions."""
