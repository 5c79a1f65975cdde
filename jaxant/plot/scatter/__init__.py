"""Figures for scattering: cross sections, currents and fields."""
