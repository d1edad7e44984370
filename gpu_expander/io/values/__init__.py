"""Files with values for the vertices: demands, terminals and labels.

``formats.py`` decides what a file is, ``text.py``, ``terminals.py`` and ``typed.py`` make a sheet of rows of it, and
``read.py`` matches those with the vertices. A sheet is a table, or has ``groups.py``, a cluster a row.
"""
