"""Instances, tours, distances and clustering. No files, no printing."""
