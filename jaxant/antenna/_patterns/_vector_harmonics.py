"""Vector spherical harmonics: Xₙₘ = L Yₙₘ / √(n(n + 1)), and r̂ × Xₙₘ (Jackson, section 9.7).

They have the Condon–Shortley phase and exp(+jmφ), and are orthonormal over the sphere.
"""

import numpy as np
import scipy.special
from jaxtyping import Complex, Float

# θ is kept this far off a pole, in radians, where a harmonic over sin θ is 0/0.
_OFF_POLE = 1e-6


def meridian_harmonics(
    degree: int, theta: Float[np.ndarray, " t"]
) -> Complex[np.ndarray, "orders t 2 degrees 2"]:
    """The harmonics at φ = 0, for θ in radians from 0 to π.

    The axes are: m, in the order of an FFT; θ; E_θ and E_φ; n from 1; the TE and the TM wave.
    """
    theta = np.clip(theta, _OFF_POLE, np.pi - _OFF_POLE)
    legendre, slope = scipy.special.sph_legendre_p_all(degree, degree, theta, diff_n=1)[:, 1:]
    n, m = np.arange(1, degree + 1)[:, None, None], orders(degree)[:, None]
    norm = np.sqrt(n * (n + 1))
    along_theta, along_phi = -m * legendre / np.sin(theta) / norm, -1j * slope / norm
    return np.array([[along_theta, -along_phi], [along_phi, along_theta]]).transpose(3, 4, 0, 2, 1)


def orders(degree: int) -> np.ndarray:
    """m from 0 to `degree`, and then from −`degree` to −1."""
    return np.r_[0 : degree + 1, -degree:0]
