"""What all compiled code stands on: compilation, vectors, the graph and shortest paths."""

from gtsp_bench import limits

limits.require_room_to_search()  # This runs before any module here can import Numba.
