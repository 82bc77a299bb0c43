"""The anytime solver: a population of local optima, recombined by edge assembly."""
