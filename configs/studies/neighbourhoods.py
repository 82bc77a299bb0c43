"""Three TSP neighbourhoods that the paper does not try. docs/neighbourhoods.md explains them."""


def or_opt(m, x):
    """Move the one to three clusters after x elsewhere, either way round."""
    for last in range(x + 1, x + 4):
        for place in range(last + 1, x + m):
            passed = (last + 1, place)
            yield passed, (x + 1, last)
            if last > x + 1:
                yield passed, (last, x + 1)


def reversing_three_opt(m, x):
    """The three ways to replace three edges that turn a piece round."""
    for y in range(x + 1, m - 1):
        for z in range(y + 1, m):
            yield (y, x + 1), (z, y + 1)
            yield (z, y + 1), (x + 1, y)
            yield (y + 1, z), (y, x + 1)


def double_bridge(m, x, reach=12):
    """Put three adjacent pieces in the opposite order, all within `reach` positions of x."""
    stop = x + min(reach + 1, m)
    for a in range(x + 1, stop):
        for b in range(a + 1, stop):
            for c in range(b + 1, stop):
                yield (b + 1, c), (a + 1, b), (x + 1, a)
