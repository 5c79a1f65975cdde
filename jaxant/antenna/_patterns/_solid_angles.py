"""The solid angle that each knot of a mesh stands for."""

import numpy as np
import scipy.fft
from jaxtyping import Float

from jaxant.antenna._patterns._angles import SAME_DEG
from jaxant.antenna._patterns._mesh import SphereMesh


def _clenshaw_curtis(count: int) -> Float[np.ndarray, " count"]:
    """Weights for ∫ f sin θ dθ on even steps from pole to pole, exact for a band-limited f."""
    moments = np.zeros(count)
    moments[::2] = 2 / (1 - np.arange(0, count, 2) ** 2.0)
    weights = np.asarray(scipy.fft.dct(moments, type=1)) / (count - 1)
    weights[[0, -1]] /= 2
    return weights


def sphere_shares(mesh: SphereMesh) -> Float[np.ndarray, "rows columns"]:
    """Each knot's share of the sphere. They add to 1, less what the samples do not surround."""
    theta, widths = np.deg2rad(mesh.theta), np.diff(mesh.phi) / 360
    if mesh.is_whole and np.ptp(np.diff(mesh.theta)) < 10 * SAME_DEG:
        around = np.append(widths, 0) + np.append(0, widths)
        return np.outer(_clenshaw_curtis(len(theta)), around) / 4

    # Otherwise integrate the bilinear interpolant over each cell that has all four corners.
    mean_cosine = np.diff(np.sin(theta)) / np.diff(theta)
    to_row = np.cos(theta[:-1]) - mean_cosine, mean_cosine - np.cos(theta[1:])
    ends = slice(None, -1), slice(1, None)
    filled = np.all([mesh.known[rows, columns] for rows in ends for columns in ends], axis=0)
    shares = np.zeros(mesh.known.shape)
    for rows, weights in zip(ends, to_row, strict=True):
        for columns in ends:
            shares[rows, columns] += filled * np.outer(weights, widths) / 4
    return shares
