"""Figures for antennas and their patterns."""
