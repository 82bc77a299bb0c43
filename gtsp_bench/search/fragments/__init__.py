"""Fragment Optimization (Section 4), and the ways to solve one fragment."""
