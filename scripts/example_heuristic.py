import gtsp_bench


def kicked(instance, start, rng):
    """Global 2-opt, then twenty tries at shuffling a stretch and descending again."""
    best = gtsp_bench.run(instance, "2o_G_fast", initial=start)
    for _ in range(20):
        tour = list(best.tour)
        at = rng.integers(instance.m)
        tour[at : at + 10] = rng.permutation(tour[at : at + 10])
        best = min(best, gtsp_bench.run(instance, "2o_G_fast", initial=tour), key=lambda r: r.cost)
    return best.tour


def anytime(instance, start, rng, budget, length=10):
    """The same until the time is up, with stretches of a given length."""
    best = gtsp_bench.run(instance, "2o_G_fast", initial=start)
    budget.report(best.tour)
    while budget.seconds and not budget.expired():
        tour = list(best.tour)
        at = rng.integers(instance.m)
        tour[at : at + length] = rng.permutation(tour[at : at + length])
        found = gtsp_bench.run(instance, "2o_G_fast", initial=tour)
        if found.cost < best.cost:
            best = found
            budget.report(best.tour)
    return best.tour
