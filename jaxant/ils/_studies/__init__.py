"""Whole jobs on an airport: a building application, heights, and aircraft on the ground."""
