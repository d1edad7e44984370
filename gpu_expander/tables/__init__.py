"""Tables, from a file or a data frame alike: what their headings say, and which columns hold the edges, or
the vertices and their values.

May import: backends.
"""
