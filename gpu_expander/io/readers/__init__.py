"""One reader for each format. Each turns a ``Sample`` into a ``Parsed``, and names the line of any fault.

A reader consumes each line, knows it for a comment, or counts it in a note. It does not merge repeats.
"""
