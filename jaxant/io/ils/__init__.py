"""Files for the ILS."""
