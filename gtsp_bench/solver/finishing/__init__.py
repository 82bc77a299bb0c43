"""The one exit by which every result leaves."""
