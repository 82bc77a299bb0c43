"""One plot a file. Each takes data and returns a matplotlib figure."""
