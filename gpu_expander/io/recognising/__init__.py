"""The one decision on the format of a file. docs/files.md has the rules."""
