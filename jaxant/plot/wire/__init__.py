"""Figures for wire antennas."""
