"""Iterative optics, and the choice of a method for each body."""
