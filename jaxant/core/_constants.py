"""Physical constants and unit factors, in SI."""

SPEED_OF_LIGHT = 299_792_458.0
"""In a vacuum, in m/s."""
FREE_SPACE_IMPEDANCE = 376.730313412
"""In Ω."""
FOOT = 0.3048
"""In m."""
NAUTICAL_MILE = 1852.0
