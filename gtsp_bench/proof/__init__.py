"""Exact solutions, and lower bounds. A first call compiles nothing."""
