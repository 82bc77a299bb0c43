"""Working out what a table means: points, strokes, a matrix or pairs."""
