"""Antenna pattern files, one module a format."""
