"""The algorithms of Karapetyan and Gutin (2012), as Numba kernels."""
