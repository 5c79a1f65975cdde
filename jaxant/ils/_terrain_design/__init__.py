"""Design jobs over terrain: commissioning, grading and the sensitivity to the ground."""
