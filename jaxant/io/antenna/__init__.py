"""Files for antennas and their patterns."""
