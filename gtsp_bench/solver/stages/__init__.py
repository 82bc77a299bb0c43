"""The stages of a plan that run other stages, or code from outside the solver."""
