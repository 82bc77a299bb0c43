"""Files and objects that hold rows and columns. Each is read into a `Table`."""
