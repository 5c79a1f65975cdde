"""Commands for wire antennas."""
