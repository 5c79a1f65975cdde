"""Calibrating the elements of an array from measurements in known states."""
