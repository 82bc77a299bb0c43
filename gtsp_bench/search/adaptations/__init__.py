"""How a TSP move is priced and applied when every vertex stands for a cluster."""
