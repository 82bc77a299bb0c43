"""Records to tables and plots. Runs nothing."""
