"""Synthesis: the currents, positions or other numbers with which a pattern meets a mask."""
