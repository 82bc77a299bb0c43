"""Whole studies, as the command line and Python both ask for them: running and reporting."""
