"""Ports: the waves that enter and leave an antenna, and measured or simulated port matrices."""
