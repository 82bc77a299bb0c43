"""Files: their paths, reading them as text, and writing them safely."""
