"""Figures for the ILS."""
