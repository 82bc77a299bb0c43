"""Experiments: what to run, timing, stored records, regression."""
