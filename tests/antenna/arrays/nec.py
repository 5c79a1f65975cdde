"""Parallel dipoles along y, solved by nec2c at a wavelength of 1 m."""

import shutil
import subprocess

import numpy as np
import pytest

import jaxant as ja

needs_nec = pytest.mark.skipif(not shutil.which("nec2c"), reason="nec2c is not installed")

CUT = np.arange(-90.0, 90.5, 0.5)


def solve(folder, positions, drives, lengths=0.5, ohms=50.0, radius=1e-4, segments=21):
    """The pattern over `CUT` in the plane φ = 0, with a set for each row of source voltages."""
    count, middle = len(positions), segments // 2 + 1
    lengths, ohms = np.broadcast_to(lengths, count), np.broadcast_to(ohms, count)
    cards = ["CE"]
    for tag, (x, y, z) in enumerate(np.asarray(positions, float), 1):
        half = lengths[tag - 1] / 2
        ends = f"{x:f} {y - half:f} {z:f} {x:f} {y + half:f} {z:f}"
        cards.append(f"GW {tag} {segments} {ends} {radius}")
    cards += ["GE 0", "FR 0 1 0 0 299.8 0"]
    cards += [f"LD 4 {n + 1} {middle} {middle} {ohms[n]} 0" for n in np.flatnonzero(ohms)]
    for volts in np.atleast_2d(np.asarray(drives, complex)):
        fed = np.flatnonzero(volts)
        cards += [f"EX 0 {n + 1} {middle} 0 {volts[n].real:f} {volts[n].imag:f}" for n in fed]
        cards.append(f"RP 0 {len(CUT)} 1 1000 -90 0 0.5 0")
    (folder / "in.nec").write_text("\n".join([*cards, "EN", ""]))
    subprocess.run(["nec2c", "-iin.nec", "-oout.txt"], cwd=folder, check=True)
    return ja.io.read_pattern(folder / "out.txt")


def cut_db(pattern):
    """The levels over `CUT`, from their peak."""
    levels = pattern.level_db(CUT, 0.0)
    return levels - levels.max()


def ports(folder, ohms=50.0):
    """Of a run whose loads are its sources: each VSWR, and input over available power in dB."""
    table = (folder / "out.txt").read_text().split("ANTENNA INPUT PARAMETERS")[-1].split("\n\n")[0]
    rows = np.loadtxt(table.splitlines()[3:], ndmin=2)
    volts, loaded = rows[:, 2] + 1j * rows[:, 3], rows[:, 6] + 1j * rows[:, 7]
    reflection, available = abs(1 - 2 * ohms / loaded), np.sum(abs(volts) ** 2) / (8 * ohms)
    return (1 + reflection) / (1 - reflection), 10 * np.log10(rows[:, -1].sum() / available)
