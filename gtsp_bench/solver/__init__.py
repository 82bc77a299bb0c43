"""The solver, whose one entry is `solve.solve`.

A small instance is solved exactly. For any other, `choice` picks one of three methods: a memetic
algorithm with edge assembly crossover, ruin and recreate under simulated annealing, or a
POPMUSIC-style decomposition. Each meets the interface `method.Method`.
"""
