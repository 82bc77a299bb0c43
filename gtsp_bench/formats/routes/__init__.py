"""Reading and writing tours: as vertex numbers, as tables of stops and as maps."""
