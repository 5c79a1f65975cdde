"""Commands for antennas and their patterns."""
