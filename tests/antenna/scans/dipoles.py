"""Short dipoles and their exact fields, by NumPy alone. The wavelength is 1 m."""

from typing import NamedTuple

import numpy as np

import jaxant as ja

HERTZ = ja.core.SPEED_OF_LIGHT
SIZE = 2.0
AXIS = np.linspace(-4.8, 4.8, 25)
THETA, PHI = np.mgrid[0:181:4.0, 0:360:20.0]


def unit_vectors(theta_deg, phi_deg):
    """r̂, θ̂ and φ̂."""
    theta, phi = np.radians(np.broadcast_arrays(theta_deg, phi_deg))
    outward = np.stack(
        [np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], -1
    )
    around = np.stack([-np.sin(phi), np.cos(phi), 0 * phi], -1)
    return outward, np.cross(around, outward), around


class Dipoles(NamedTuple):
    positions: np.ndarray
    moments: np.ndarray

    def near(self, points):
        offsets = np.asarray(points)[..., None, :] - self.positions
        distance = np.linalg.norm(offsets, axis=-1, keepdims=True)
        unit, phase = offsets / distance, 2j * np.pi * distance
        radial = unit * np.sum(unit * self.moments, axis=-1, keepdims=True)
        field = self.moments - radial + (1 / phase + 1 / phase**2) * (self.moments - 3 * radial)
        return np.sum(field * np.exp(-phase) / distance, axis=-2)

    def far(self, theta_deg=THETA, phi_deg=PHI):
        outward, *tangents = unit_vectors(theta_deg, phi_deg)
        total = np.exp(2j * np.pi * outward @ self.positions.T) @ self.moments
        return np.stack([np.sum(total * tangent, axis=-1) for tangent in tangents], axis=-1)


def panel(polarization=(1, 0.3j, 0), seed=0):
    """4 × 4 dipoles with uneven currents, steered off both principal planes."""
    random, side = np.random.default_rng(seed), np.arange(4) * 0.5 - 0.75
    positions = np.stack(np.meshgrid(side, side, 0.0, indexing="ij"), axis=-1).reshape(-1, 3)
    taper = np.prod(np.cos(1.4 * positions), axis=1) * (1 + 0.1 * random.standard_normal(16))
    currents = taper * np.exp(-2j * np.pi * positions @ [0.15, 0.1, 0])
    return Dipoles(positions, np.outer(currents, polarization))


def plane_points(z, axis=AXIS):
    return np.stack(np.meshgrid(axis, axis, z, indexing="ij"), axis=-1).reshape(-1, 3)


def plane_scan(source, z=2.0, axis=AXIS):
    points = plane_points(z, axis)
    return ja.antenna.Scan(points, source.near(points)[:, :2], HERTZ, "xy")


class Probe(NamedTuple):
    """Dipoles along the probe's own x, whose voltages are summed with weights."""

    positions: np.ndarray
    weights: np.ndarray

    @property
    def element(self):
        dipole = ja.antenna.ShortDipole("x")
        return ja.antenna.AntennaArray(self.positions, HERTZ, self.weights, dipole)

    def voltage(self, source, points, polarization, pointing):
        own = np.stack(
            np.broadcast_arrays(polarization, np.cross(pointing, polarization), pointing), -2
        )
        fields = (source.near(points + place @ own) for place in self.positions)
        total = sum(
            w * np.sum(field * polarization, axis=-1)
            for w, field in zip(self.weights, fields, strict=True)
        )
        return total / (np.exp(2j * np.pi * self.positions[:, 2]) @ self.weights)


def error_db(antenna, truth, within_deg=180.0):
    """The largest error of the complex far field within the valid angle, relative to the peak."""
    inside = antenna.is_valid(THETA, PHI) & (
        unit_vectors(THETA, PHI)[0] @ antenna.axis >= np.cos(np.radians(within_deg))
    )
    error = np.linalg.norm(np.asarray(antenna.far_field(THETA, PHI)) - truth, axis=-1)
    return 20 * np.log10(error[inside].max() / np.linalg.norm(truth, axis=-1).max())


def noisy(values, level_db, random):
    """Values with complex noise whose rms is this far below their peak."""
    noise = random.standard_normal((*np.shape(values), 2)) @ [1, 1j] / 2**0.5
    return values + np.abs(values).max() * 10 ** (level_db / 20) * noise
