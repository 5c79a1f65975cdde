"""Patterns of known antennas, computed by NumPy alone."""

import numpy as np
from scipy.special import fresnel

import jaxant as ja

ELEVATIONS = np.arange(-90.0, 91.0)


def noise(random, shape, level_db):
    return (
        10 ** (level_db / 20)
        * (random.standard_normal((*np.atleast_1d(shape), 2)) @ [1, 1j])
        / 2**0.5
    )


def cosines(theta_deg, phi_deg):
    theta, phi = np.deg2rad(np.meshgrid(theta_deg, phi_deg, indexing="ij"))
    return np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)


def waves(count, spacing, cosine):
    return np.exp(2j * np.pi * spacing * cosine[..., None] * (np.arange(count) - (count - 1) / 2))


def strip(size, lag, sine):
    """∫ exp(−j 2π lag x² + jπ size sine x) dx from −1 to 1, by Fresnel's integrals."""
    middle, scale = size * sine / (4 * lag), 2 * np.sqrt(lag)
    (s1, c1), (s2, c2) = fresnel(scale * (-1 - middle)), fresnel(scale * (1 - middle))
    return np.exp(2j * np.pi * lag * middle**2) * (c2 - c1 - 1j * (s2 - s1))


def column(currents, spacing, tilt_deg=0.0, exponent=1.0):
    """The field at `ELEVATIONS`, over its peak, of a line along z."""
    up = np.deg2rad(ELEVATIONS)
    factor = waves(len(currents), spacing, np.sin(up) - np.sin(np.deg2rad(tilt_deg))) @ currents
    field = factor * np.cos(up) ** exponent
    return field / np.abs(field).max()


def vertical_cut(field):
    return ja.antenna.Cut(ELEVATIONS, field, sweep="elevation")


def random_panel(seed):
    """The count, spacing and cut of a tapered panel with feed errors, ripple and noise."""
    random, up = np.random.default_rng(seed), np.deg2rad(ELEVATIONS)
    count, spacing = int(random.integers(4, 15)), random.uniform(0.55, 0.95)
    edge, places = random.uniform(0.3, 1), np.arange(count) - (count - 1) / 2
    currents = edge + (1 - edge) * np.cos(np.pi * places / count)
    currents = currents * (1 + noise(random, count, random.uniform(-31, -14)))
    ripples = noise(random, (2, count), random.choice([-200, -200, -34, -26]))
    elements = 1 + np.column_stack([np.sin(2 * up), np.cos(3 * up)]) @ ripples
    steered = waves(count, spacing, np.sin(up) - np.sin(np.deg2rad(random.uniform(-10, 2))))
    field = np.abs((steered * elements) @ currents) * np.cos(up) ** random.uniform(0.5, 1.6)
    level = 20 * np.log10(field / field.max()) + random.normal(0, random.uniform(0, 0.15), 181)
    return count, spacing, vertical_cut(10 ** (np.maximum(level, -45).round(2) / 20))
