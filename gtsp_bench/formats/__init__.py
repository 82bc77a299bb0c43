"""Reading and writing instance and tour files.

`sources` tells an input's format. A table comes out of one of the `containers`, and `inference`
works out what it means; `tsplib` parses that family of files. Either way the result is `Contents`,
of which `grouping` makes an instance. `routes` reads and writes tours.
"""
