"""Ruin and recreate, a large neighbourhood search, under simulated annealing.

It suits clusters whose vertices lie far apart. The removal of adjacent strings, and the insertion
that "blinks", come from Christiaens and Vanden Berghe, "Slack Induction by String Removals for
Vehicle Routing Problems". Smith and Imeson's GLNS (2017) is a search of this kind for the GTSP. We
differ from both in that a trial is abandoned once it passes its threshold, a 2-opt move comes
between trials, and many short coolings compete by successive halving. Unlike GLNS, we have one way
to remove and one to insert, and so no adaptive weights.

The search itself is in this folder. `matrix` and `points` each supply weights and an index of the
places where a cluster could go, and `precedence` has the trials that obey rules.
"""
