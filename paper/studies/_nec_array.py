"""A 6 × 6 array of coupled dipoles, whose near and far fields come from nec2c."""

import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import jaxant as ja

FREQUENCY = 299.8e6  # at which NEC's wavelength is 1 m
SIZE = (3.0, 2.5)


def _antenna_cards():
    """Dipoles along x, half a wave apart, tapered, steered by 10°, and fed through 50 Ω."""
    layout = ja.antenna.rectangular_array((6, 6), 0.5, FREQUENCY).steered(10, 30)
    taper = np.asarray(ja.antenna.chebyshev_taper(6, -25))
    volts = np.asarray(layout.currents) * np.outer(taper, taper).ravel()
    wires, feeds = [], []
    for tag, ((x, y, _), volt) in enumerate(
        zip(np.asarray(layout.positions), volts, strict=True), 1
    ):
        wires.append(f"GW {tag} 5 {x - 0.235:.4f} {y:.4f} 0 {x + 0.235:.4f} {y:.4f} 0 0.001")
        feeds.append(f"EX 0 {tag} 3 0 {volt.real:.6f} {volt.imag:.6f}")
    loads = [f"LD 4 {tag} 3 3 50 0" for tag in range(1, len(wires) + 1)]
    return ["CE", *wires, "GE 0", "KH 0 0 0 0 100", "FR 0 1 0 0 299.8 0", *loads, *feeds, "PT -1"]


def _run(cards, read):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in.nec").write_text("\n".join([*_antenna_cards(), *cards, "EN", ""]))
        subprocess.run(["nec2c", "-iin.nec", "-oout.txt"], cwd=folder, check=True)
        return read(Path(folder, "out.txt"))


def far_field():
    """θ, φ and the level of r·E in dBV, in steps of 2° in θ and 10° in φ."""

    def read(path):
        text = re.sub("LINEAR|RIGHT|LEFT", "", path.read_text().split("RADIATION PATTERNS")[1])
        rows = np.array(re.findall(r"^ +\d+\.\d\d .*", text, re.MULTILINE))
        rows = np.loadtxt(rows)
        return rows[:, 0], rows[:, 1], 10 * np.log10(rows[:, 7] ** 2 + rows[:, 9] ** 2 + 1e-30)

    return _run(["RP 0 91 36 1000 0 0 2 10"], read)


def plane(distance, count, step=0.4):
    first = -(count - 1) * step / 2
    card = f"NE 0 {count} {count} 1 {first} {first} {distance} {step} {step} 0"
    return _run([card], ja.io.read_scan)


def sphere(radius, step_deg, reach_deg=180):
    counts = f"{round(360 / step_deg)} {round(reach_deg / step_deg) + 1}"
    return _run([f"NE 1 1 {counts} {radius} 0 0 0 {step_deg} {step_deg}"], ja.io.read_scan)


def at(points):
    return _run([f"NE 0 1 1 1 {x:.4f} {y:.4f} {z:.4f}" for x, y, z in points], ja.io.read_scan)


def worst_error_db(antenna, reference, top_db=30.0):
    """The largest error within the valid angle and the top of the pattern. No level is fitted."""
    theta, phi, level_db = reference
    inside = antenna.is_valid(theta, phi) & (level_db > level_db.max() - top_db)
    found_db = 10 * np.log10(np.asarray(antenna.power(theta, phi), float)[inside])
    return np.abs(found_db - level_db[inside]).max()
