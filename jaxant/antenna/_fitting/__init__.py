"""Fitting models to measured patterns."""
