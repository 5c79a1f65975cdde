"""Sampled patterns, their metrics, and polarization."""
