"""Near-field scan files."""
