"""Cut finders. They only propose: a poor cut costs time or edges, never correctness."""
