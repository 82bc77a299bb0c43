"""Which moves are tried, and in what order."""
