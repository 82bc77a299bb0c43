"""A population of tours, bred by edge assembly. It suits compact clusters."""
