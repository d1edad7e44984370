"""Tools for text: its rows, its numbers, and where a table starts."""
