"""The nearest-neighbour tour without a matrix. No method returns a longer one."""
