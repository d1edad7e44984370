"""Labels and saved results, written whole or not at all."""
