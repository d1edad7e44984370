"""Tables, from a file or a data frame alike: what their headings say, and which columns are the ends and the weight.

May import: backends.
"""
