"""The assignment problem, as a start and a lower bound for asymmetric weights.

It gives each stop one successor at the least cost, and so relaxes a tour to a set of cycles. On
weights that are far from symmetric, those are few and joining them costs next to nothing.
"""
