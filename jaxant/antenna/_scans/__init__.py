"""Near-field scans, and the transforms that take them to other planes and to the far field."""
