"""What a request is like, and the plan that is chosen for it. Nothing here loads Numba."""
