"""Map footprints, 3-D models, and the tie between a site and the map."""
