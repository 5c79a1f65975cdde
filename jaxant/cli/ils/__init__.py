"""Commands for the ILS."""
