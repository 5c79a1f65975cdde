"""Design by gradient: currents, their tolerances, and finding a reflector."""
