"""An invented airliner of closed parts that pass through each other, as modellers draw them."""

import numpy as np
import trimesh


def _loft(rings):
    """A closed surface through rings of equally many points."""
    count, around, _ = rings.shape
    ring, at = np.meshgrid(np.arange(count - 1), np.arange(around), indexing="ij")
    a, b = ring * around + at, ring * around + (at + 1) % around
    faces = [
        np.stack(c, -1).reshape(-1, 3) for c in ((a, b, b + around), (a, b + around, a + around))
    ]
    tips = np.full(around, count * around)
    faces += [np.c_[b[0], a[0], tips], np.c_[a[-1] + around, b[-1] + around, tips + 1]]
    points = np.concatenate([rings.reshape(-1, 3), rings[[0, -1]].mean(axis=1)])
    return trimesh.Trimesh(points, np.concatenate(faces), process=False)


def _tube(length, radius, centre, count, around):
    x = -np.cos(np.linspace(0.1, np.pi - 0.1, count))[:, None]
    turn, size = np.linspace(0, 2 * np.pi, around, endpoint=False), radius * (1 - x**8) ** 0.6
    axes = np.broadcast_arrays(x * length / 2, size * np.cos(turn), size * np.sin(turn))
    return _loft(np.stack(axes, axis=-1) + centre)


def _wing(root, tip, chords, thick_axis, count, around):
    share = np.linspace(0, 1, count)[:, None, None]
    turn = np.linspace(0, 2 * np.pi, around, endpoint=False)
    foil = np.outer(np.cos(turn) / 2, [1, 0, 0])
    foil[:, thick_axis] = 0.04 * np.sin(turn) * (1.1 + np.cos(turn))
    chord = chords[0] + share * (chords[1] - chords[0])
    return _loft(np.array(root) + share * np.subtract(tip, root) + chord * foil)


def airliner(fineness=1.0):
    """66 m long, with about 25,000 triangles times the square of `fineness`."""

    def fine(*counts):
        return [round(count * fineness) for count in counts]

    parts = [_tube(66, 3.1, [0, 0, 5.5], *fine(84, 56))]
    parts.append(_wing([-25, 0, 7], [-32, 0, 18.5], (10, 3), 1, *fine(24, 40)))
    for side in (-1, 1):
        parts.append(_wing([2, side, 4.5], [-12, 31 * side, 7], (13, 2.5), 2, *fine(40, 40)))
        parts.append(_wing([-27, side / 2, 6], [-32, 11 * side, 7], (6, 2), 2, *fine(20, 32)))
        parts.append(_tube(7, 1.7, [6, 10 * side, 2.5], *fine(34, 36)))
    return trimesh.util.concatenate(parts)
