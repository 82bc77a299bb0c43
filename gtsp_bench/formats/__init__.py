"""Reading and writing instance and tour files."""
