"""One path from a table to an instance, be it text, a workbook or a DataFrame."""
