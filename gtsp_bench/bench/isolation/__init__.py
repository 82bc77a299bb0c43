"""Running code that may crash or hang in another process, or on another machine."""
