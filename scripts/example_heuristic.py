import gtsp_bench


def kicked(instance, start, rng):
    """Global 2-opt, then twenty tries at shuffling a stretch and descending again."""
    best = gtsp_bench.run(instance, "2o_G_fast", initial=start)
    for _ in range(20):
        tour, at = list(best.tour), rng.integers(instance.m)
        tour[at : at + 10] = rng.permutation(tour[at : at + 10])
        best = min(best, gtsp_bench.run(instance, "2o_G_fast", initial=tour), key=lambda r: r.cost)
    return best.tour
