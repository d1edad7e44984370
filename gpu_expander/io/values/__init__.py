"""Files with one value for each vertex: demands and labels."""
