"""A planar scan to the far field, and equivalent currents from irregular samples."""

import warnings

import jax
import numpy as np
from harness import in_turns, peak_megabytes, report, timed

import jaxant as ja

warnings.simplefilter("ignore", ja.ModelWarning)
HERTZ, COUNT, STEP, DISTANCE = ja.core.SPEED_OF_LIGHT, 256, 0.5, 5.0


class Slot(ja.antenna.Element):
    """A short magnetic current along y on a ground plane, with its exact near field."""

    def field(self, directions, frequency):
        return jax.numpy.cross(directions, np.array([0, 1.0, 0])) + 0j

    def field_at(self, offsets, frequency):
        distance = jax.numpy.linalg.norm(offsets, axis=-1, keepdims=True)
        return self.field(offsets / distance, frequency) * (1 + 1 / (2j * np.pi * distance))


taper = np.asarray(ja.antenna.chebyshev_taper(24, -30))
array = ja.antenna.rectangular_array((24, 24), 0.5, HERTZ, element=Slot())
array = array.tapered(np.outer(taper, taper)).steered(10, 30)
side = (np.arange(COUNT) - (COUNT - 1) / 2) * STEP
points = np.stack(np.meshgrid(side, side, DISTANCE, indexing="ij"), axis=-1).reshape(-1, 3)
values = np.asarray(array.near_field(points), complex)[:, :2].reshape(COUNT, COUNT, 2)
scan = ja.antenna.Scan.on_plane(side, side, DISTANCE, values, HERTZ, "xy")


def by_numpy(padding):
    size = padding * COUNT
    cosines = np.fft.fftshift(np.fft.fftfreq(size, STEP))
    u, v = cosines[:, None], cosines[None, :]
    w = np.sqrt(np.maximum(1 - u**2 - v**2, 0))
    spectrum = np.fft.ifft2(np.moveaxis(values, -1, 0), (size, size), norm="forward")
    shift = 1j * STEP**2 * (w > 0) * np.exp(2j * np.pi * (side[0] * (u + v) + DISTANCE * w))
    x, y = np.fft.fftshift(spectrum, axes=(1, 2)) * shift
    return np.stack([w * x, w * y, -u * x - v * y], axis=-1)


def by_jaxant(values, padding):
    antenna = ja.antenna.transform_planar(scan.with_values(values), extrapolate=False)
    return antenna.on_fft_grid(padding)[2]


compiled, samples = jax.jit(by_jaxant, static_argnums=1), jax.numpy.asarray(scan.values)
for padding, way, work in (
    (1, "under jit", lambda: compiled(samples, 1)),
    (1, "with its checks of the scan", lambda: by_jaxant(scan.values, 1)),
    (4, "with its checks of the scan", lambda: by_jaxant(scan.values, 4)),
):
    found, first, _ = timed(work, 1)
    seconds, peer_seconds = in_turns(work, lambda padding=padding: by_numpy(padding), rounds=3)
    error = np.abs(found - by_numpy(padding)).max() / np.abs(found).max()
    report(
        f"a scan of 256 × 256 × 2 to {padding * COUNT}² directions, {way}",
        "NumPy's FFT and the same factors, float64",
        seconds=seconds,
        peer_seconds=peer_seconds,
        compile_seconds=first - seconds,
        note=f"they differ by {error:.0e} of the peak",
    )

_, _, seconds = timed(lambda: ja.antenna.transform_planar(scan, extrapolate=True).rest, 1)
report("extrapolating that scan past its edge", None, seconds=seconds)

places = np.random.default_rng(0).uniform([-22, -22, 4], [22, 22, 6], (10_000, 3))
irregular = ja.antenna.Scan(places, np.asarray(array.near_field(places))[:, :2], HERTZ, "xy")
currents, seconds, _ = timed(lambda: ja.antenna.equivalent_currents(irregular, 12.0), 0)
theta, phi = np.mgrid[0 : currents.valid_angle_deg : 1.0, 0:360:10.0]
truth = np.asarray(array.far_field(theta, phi))
error = np.abs(currents.far_field(theta, phi) - truth).max() / np.abs(truth).max()
report(
    f"10,000 irregular samples × 2 to {len(currents.strengths):,} equivalent currents",
    None,
    seconds=seconds,
    megabytes=peak_megabytes(),
    note=f"the far field is right to {20 * np.log10(error):.0f} dB of its peak",
)
