"""The outer loops: cut or prune, the decomposition, merging, and the search for a budget."""
