"""Wire models for nec2c, the method-of-moments solver, and jaxant's answers to the same scenes."""

import re
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

import jaxant as ja

FREQUENCY = 110.1e6
WAVELENGTH = ja.core.SPEED_OF_LIGHT / FREQUENCY
SOURCE_RANGE, ARC_RADIUS, ARC_HEIGHT = 300.0, 150.0, 8.0
SOURCE_OHMS = 50.0
# NEC takes light to travel at 299.8 m/µs, so it is given the frequency that has our wavelength.
_FREQUENCY_CARD = f"FR 0 1 0 0 {299.8 / WAVELENGTH:.9f} 0"
_SHORT = WAVELENGTH / 20
_NUMBER = r"\s+(-?\d+\.\d+(?:E[-+]\d+)?)"


def _strip_middles(length, count):
    return (np.arange(count) + 0.5) * length / count


class WireWall(NamedTuple):
    """A wall of level wires about `spacing` m apart, and of upright ones too if it is `crossed`.

    Each wire runs along the middle of the strip that it stands for.
    """

    width: float
    height: float
    spacing: float
    crossed: bool = False

    def half(self):
        """The wires at x > 0 of a wall in the plane y = 0: each one's ends and its segments."""
        rows, columns = round(self.height / self.spacing), round(self.width / 2 / self.spacing)
        if not self.crossed:
            heights = _strip_middles(self.height, rows)
            return [([0, 0, z], [self.width / 2, 0, z], 2 * columns) for z in heights]
        xs, zs = _strip_middles(self.width / 2, columns), _strip_middles(self.height, rows)
        level = [(0, xs[0], 1), (xs[0], xs[-1], columns - 1), (xs[-1], self.width / 2, 1)]
        upright = [(0, zs[0], 1), (zs[0], zs[-1], rows - 1), (zs[-1], self.height, 1)]
        return [([a, 0, z], [b, 0, z], count) for z in zs for a, b, count in level] + [
            ([x, 0, a], [x, 0, b], count) for x in xs for a, b, count in upright
        ]

    @property
    def radius(self):
        """The wires have the area of the strips that they stand for."""
        return self.spacing / (2 * np.pi)

    @property
    def segments(self):
        return 2 * sum(count for *_, count in self.half())


class Scene(NamedTuple):
    """Short dipoles along y over a metal ground, a wall, and the points at which H_z is read."""

    antenna: ja.ils.Antenna
    wall: ja.scatter.Wall
    points: np.ndarray

    def in_wall_axes(self, points):
        turn = np.deg2rad(float(self.wall.heading_deg))
        x, y, z = (np.asarray(points, float) - np.asarray(self.wall.base, float)).T
        cosine, sine = np.cos(turn), np.sin(turn)
        return np.column_stack([x * cosine + y * sine, y * cosine - x * sine, z])


def arc_scene(wires, grazing_deg, bearing_deg):
    """One dipole lights the wall. Bearings run from the wall's far end, round its lit side."""
    wall = ja.scatter.Wall([SOURCE_RANGE, 0, 0], wires.width, wires.height, -grazing_deg)
    turn = -np.deg2rad(grazing_deg + np.asarray(bearing_deg))
    x, y = SOURCE_RANGE + ARC_RADIUS * np.cos(turn), ARC_RADIUS * np.sin(turn)
    points = np.column_stack([x, y, np.full_like(x, ARC_HEIGHT)])
    return Scene(ja.ils.Antenna([[0, 0, 3.0]], [1.0], [0.0]), wall, points)


def _card(name, whole, real):
    return " ".join([name, *map(str, whole), *(f"{value:.9g}" for value in real)])


def _report(cards):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in.nec").write_text("\n".join(["CE", *cards, "EN", ""]))
        subprocess.run(["nec2c", "-iin.nec", "-oout.txt"], cwd=folder, check=True)
        return Path(folder, "out.txt").read_text()


def _upright_fields(report):
    rows = re.findall(rf"NEAR MAGNETIC FIELDS.*?{_NUMBER * 9}", report, re.DOTALL)
    size, phase_deg = np.array(rows, float).T[-2:]
    return size * np.exp(1j * np.deg2rad(phase_deg))


def _solve(scenes, wires):
    """H_z for the CSB and, if it has one, the SBO of each scene.

    All the scenes' dipoles stand in one model, mirrored with the wall, so that one matrix of half
    the size serves them all. A dipole this short scatters nothing that matters, and takes a current
    in proportion to its voltage.
    """
    geometry, runs, sizes, tag = [], [], [], 0
    for scene in scenes:
        centres, half = np.asarray(scene.antenna.positions), np.array([0, _SHORT / 2, 0])
        ends = np.hstack([scene.in_wall_axes(centres - half), scene.in_wall_axes(centres + half)])
        tags = tag + 1 + np.arange(len(ends))
        geometry += [_card("GW", [t, 3], [*e, 1e-3]) for t, e in zip(tags, ends, strict=True)]
        feeds = [feed for feed in np.asarray(scene.antenna.currents).T if feed.any()]
        for feed in feeds:
            volts = zip(tags, feed, strict=True)
            runs += [_card("EX", [0, t, 2, 0], [v.real, v.imag]) for t, v in volts]
            runs += [_card("NH", [0, 1, 1, 1], p) for p in scene.in_wall_axes(scene.points)]
        sizes.append(len(feeds) * len(scene.points))
        tag = tags[-1]
    for start, end, count in wires.half() if wires else []:
        geometry.append(_card("GW", [0, count], [*start, *end, wires.radius]))
    setup = ["GX 1000 100", "GE 1", "EK 0", "GN 1", _FREQUENCY_CARD, "PT -1"]
    fields = np.split(_upright_fields(_report([*geometry, *setup, *runs])), np.cumsum(sizes)[:-1])
    return [f.reshape(-1, len(s.points)).T for f, s in zip(fields, scenes, strict=True)]


def moment_fields(scenes, wires):
    """For each scene, the direct and the scattered H_z by nec2c: (2, points, feeds)."""
    pairs = zip(_solve(scenes, None), _solve(scenes, wires), strict=True)
    return [np.stack([direct, total - direct]) for direct, total in pairs]


def site_of(scene):
    station = ja.ils.Localizer(FREQUENCY, scene.antenna)
    return ja.ils.Site(ja.ils.Runway(3000.0), station, [scene.wall], accuracy=1e-3)


def optics_fields(scene, moment_direct):
    """The direct and the scattered H_z of the CSB by jaxant, in nec2c's units: (2, points)."""
    link = ja.ils.channel(site_of(scene), scene.points)
    fields = np.array([link.direct, link.scattered], complex)[:, 0, :, 0]
    ranges = np.linalg.norm(scene.points - np.asarray(scene.antenna.centre) * [1, 1, 0], axis=1)
    fields *= np.exp(-2j * np.pi * ranges / WAVELENGTH)
    # The one free number, the dipole's moment, comes from the field without the wall.
    return fields * np.vdot(fields[0], moment_direct) / np.vdot(fields[0], fields[0])


def rms_error(found, reference):
    """Of complex values, as a share of the reference's rms."""
    return np.linalg.norm(found - reference) / np.linalg.norm(reference)


def dipole_lines():
    """Eight upright dipoles, tapered and steered 30°: without and with their coupling."""
    line = ja.antenna.linear_array(8, WAVELENGTH / 2, FREQUENCY, element=ja.antenna.Dipole())
    alone = line.tapered(ja.antenna.chebyshev_taper(8, -30)).steered(90, 60)
    impedances = ja.antenna.dipole_impedances(alone.positions, FREQUENCY)
    coupling = ja.antenna.coupling_from_impedance(impedances, SOURCE_OHMS)
    return alone, alone.replace(coupling=coupling)


def dipole_line_dbi(array, phi_deg, segments):
    """The directivity round the horizon of upright half-wave dipoles, each fed through 50 Ω."""
    half, middle, cards = np.array([0, 0, WAVELENGTH / 4]), segments // 2 + 1, []
    for tag, centre in enumerate(np.asarray(array.positions, float), 1):
        ends = [*(centre - half), *(centre + half)]
        cards.append(_card("GW", [tag, segments], [*ends, 1e-4 * WAVELENGTH]))
    cards += ["GE 0", _FREQUENCY_CARD]
    tags = range(1, array.count + 1)
    cards += [_card("LD", [4, tag, middle, middle], [SOURCE_OHMS, 0]) for tag in tags]
    for tag, volt in zip(tags, np.asarray(array.currents), strict=True):
        cards.append(_card("EX", [0, tag, middle, 0], [volt.real, volt.imag]))
    cards.append(_card("RP", [0, 1, len(phi_deg), 1010], [90, phi_deg[0], 0, np.diff(phi_deg)[0]]))
    rows = re.findall(rf"^{_NUMBER * 5}", _report(cards).split("RADIATION PATTERNS")[1], re.M)
    return np.array(rows, float)[:, 4]
