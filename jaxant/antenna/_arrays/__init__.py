"""Arrays, their elements and apertures."""
