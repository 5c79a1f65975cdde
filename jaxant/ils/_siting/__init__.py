"""Where buildings may stand: placement, greatest heights, and maps of sensitive areas."""
