"""What all compiled code stands on: compilation, vectors, the graph and shortest paths."""
